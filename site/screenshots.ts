// The pictures that are taken of the playground, in Chromium.
import { chromium, type Page } from "playwright-core";
import { createServer } from "vite";
import { findChromium } from "../scripts/chromium.js";

/** The time at which the wave of the FLIP scene has lifted its box. */
const WAVE_TIME = 0.5;

/** For each picture: the playground's link, and how to take it. */
export const SCREENSHOTS: Record<string, [link: string, take: (page: Page) => Promise<Buffer>]> = {
  "playground.png": ["scene=plate&probe=0.36,0.22", (page) => page.screenshot()],
  "flip.png": [
    "scene=flip",
    async (page) => {
      await page.uncheck("#cells");
      await page.addStyleTag({ content: "#marker, #bodies { display: none }" });
      await page.waitForFunction((time) => {
        const shown = /Time\s+(\S+)/.exec(document.getElementById("tables")!.innerText);
        if (!(Number(shown?.[1]) >= time)) return false;
        document.getElementById("pause")!.click();
        return true;
      }, WAVE_TIME);
      return page.locator("#canvas").screenshot();
    },
  ],
};

export async function screenshot(picture: string): Promise<Buffer> {
  const [link, take] = SCREENSHOTS[picture];
  const server = await createServer({ root: "examples/playground", logLevel: "error" });
  const browser = await chromium.launch({ executablePath: findChromium() });
  try {
    await server.listen();
    const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
    await page.goto(`${server.resolvedUrls!.local[0]}#${link}`);
    await page.waitForSelector('#stage[aria-busy="false"]');
    return await take(page);
  } finally {
    await browser.close();
    await server.close();
  }
}
