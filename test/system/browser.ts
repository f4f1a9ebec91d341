// Chromium, and a server for static files on this machine's loopback.
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { preview } from "vite";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { findChromium } from "../../scripts/chromium.js";

export const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

/** Keeps a browser for a file's tests. Its pages close with their test, and fail it if they throw. */
export function useBrowser(): (url: string, device?: BrowserContextOptions) => Promise<Page> {
  let browser: Browser;
  beforeAll(async () => {
    const args = ["--disable-gpu", "--disable-quic"];
    browser = await chromium.launch({ executablePath: findChromium(), args });
  });
  afterAll(() => browser?.close());
  return async (url, device) => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...device });
    const errors: Error[] = [];
    page.on("pageerror", (error) => errors.push(error));
    page.setDefaultTimeout(60_000);
    onTestFinished(async () => {
      await page.context().close();
      expect(errors).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** Serves a folder until the test ends, and gives its address. */
export async function serve(folder: string, headers: Record<string, string> = {}): Promise<string> {
  const server = await preview({
    configFile: false,
    root: folder,
    build: { outDir: "." },
    preview: { host: "127.0.0.1", port: 0, headers },
    logLevel: "error",
  });
  onTestFinished(() => server.close());
  return server.resolvedUrls!.local[0];
}
