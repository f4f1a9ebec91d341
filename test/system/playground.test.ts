// The playground, built on the package's dist/ and driven as a user would. It is served as the manual's site
// serves it: from a subfolder, and unless a test says so with no special headers.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { BrowserContextOptions, Locator, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ISOLATION, serve, useBrowser } from "./browser.js";
import { CHECKOUT, outputOf } from "./processes.js";
import { readVtu } from "./vtk.js";

type Settings = Record<string, string>;

/** Without holes. Its solution is 0.5625 − r². */
const DISC = {
  scene: "plate",
  shapes: "",
  domain: "hypot(x, y) - 0.75",
  source: "4",
  coefficient: "1",
  "boundary.rim": "Temperature",
  "boundary.rim.dirichlet": "0",
  "levels.max": "6",
};
const DISC_FILE = `box: { min: [-1, -1], max: [1, 1] }
levels: { min: 4, max: 6 }
domain: hypot(x, y) - 0.75
source: 4
boundary: { dirichlet: 0 }
`;
const HOLED = { ...DISC, shapes: "circle_-0.4_0_0.15", "boundary.holes.dirichlet": "0" };
const PHONE = { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true };
const PATIENT = { timeout: 60_000 };

const folder = mkdtempSync(join(tmpdir(), "supratree-"));
const site = join(folder, "site");
const openUrl = useBrowser();

beforeAll(() => {
  const flags = ["--outDir", join(site, "playground")];
  outputOf("npx", ["vite", "build", "examples/playground", ...flags], { cwd: CHECKOUT });
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

async function open(settings: Settings, device?: BrowserContextOptions, headers?: Settings) {
  const address = `${await serve(site, headers)}playground/#${new URLSearchParams(settings)}`;
  const page = await openUrl(address, device);
  await settled(page);
  return page;
}

/** Follows a link in a page that is open, which spares a new worker. */
async function follow(page: Page, settings: Settings) {
  await page.evaluate(
    (hash) =>
      new Promise((resolve) => {
        addEventListener("hashchange", () => resolve(0), { once: true });
        location.hash = hash;
      }),
    String(new URLSearchParams(settings)),
  );
}

const settled = (page: Page) => page.waitForSelector('#stage[aria-busy="false"]');
const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
const control = (page: Page, key: string) => page.locator(`[name="${key}"]`);
const editor = (page: Page) => page.getByLabel("Problem file");
const notice = (page: Page) => page.locator("#notice").innerText();
const probeText = (page: Page) => page.locator("#probe-value").innerText();
const probed = async (page: Page) => parseFloat(await probeText(page));
const eventually = <T>(read: () => T) => expect.poll(read, { ...PATIENT, interval: 20 });
const expectProbe = (page: Page, value: number, digits: number) =>
  eventually(() => probed(page)).toBeCloseTo(value, digits);
const linked = (page: Page, key: string) =>
  new URLSearchParams(new URL(page.url()).hash.slice(1)).get(key);
const figure = (page: Page, table: string, label: string) =>
  page.locator(`section[aria-label="${table}"] dt:text-is("${label}") + dd`).innerText();
const numberIn = async (page: Page, table: string, label: string) =>
  parseFloat((await figure(page, table, label)).replaceAll(",", ""));
const steps = (page: Page) => numberIn(page, "Run", "Steps");

async function set(page: Page, key: string, text: string) {
  const own = control(page, key);
  await ((await own.evaluate(({ tagName }) => tagName)) === "SELECT"
    ? own.selectOption(text)
    : own.fill(text));
  await settled(page);
}

/** Pauses a run, and waits for the step in hand. */
async function pause(page: Page) {
  await press(page, "Pause");
  await page.waitForSelector("#waiting[hidden]", { state: "attached" });
}

/** What a screen reader gives with a control. */
async function messagesOf(page: Page, key: string) {
  return page.locator(`#${await control(page, key).getAttribute("aria-describedby")}`);
}

/** Whether the top and the bottom of an element are on the screen, with nothing over them. */
function isInSight(element: Locator) {
  return element.evaluate((own) => {
    const { left, top, bottom } = own.getBoundingClientRect();
    return [top + 3, bottom - 3].every((y) => own.contains(document.elementFromPoint(left + 9, y)));
  });
}

/** Where a point of the square from −1 to 1 lies on the screen. */
async function placeOf(page: Page, x: number, y: number): Promise<[number, number]> {
  const box = (await page.locator("canvas").boundingBox())!;
  return [box.x + (box.width * (1 + x)) / 2, box.y + (box.height * (1 - y)) / 2];
}

async function drag(page: Page, from: [number, number], to: [number, number]) {
  await page.mouse.move(...(await placeOf(page, ...from)));
  await page.mouse.down();
  await page.mouse.move(...(await placeOf(page, ...to)), { steps: 4 });
  await page.mouse.up();
}

/** Red, green, blue and opacity there. */
function colorAt(page: Page, x: number, y: number) {
  return page.locator("canvas").evaluate(
    (canvas: HTMLCanvasElement, [across, down]) => {
      const { data } = canvas
        .getContext("2d")!
        .getImageData(across * canvas.width, down * canvas.height, 1, 1);
      return Array.from(data);
    },
    [(1 + x) / 2, (1 - y) / 2],
  );
}

async function drop(page: Page, name: string, text: string) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent("canvas", "drop", { dataTransfer });
}

async function save(page: Page, button: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  const file = join(folder, download.suggestedFilename());
  await download.saveAs(file);
  return file;
}

/** Saves the problem, and runs the command in its first line. That must print what the probe shows. */
async function expectRepeated(page: Page) {
  const [, command] = /^# supratree (.*)/.exec(
    readFileSync(await save(page, "Save problem"), "utf8"),
  )!;
  expect(await notice(page)).toContain(command);
  const main = join(CHECKOUT, "dist/src/cli/main.js");
  const printed = outputOf(process.execPath, [main, ...command.split(" "), "--json"], {
    cwd: folder,
  });
  expect(Number(JSON.parse(printed).probes[0].value.toPrecision(7))).toBe(await probed(page));
  return command;
}

describe("a steady scene", () => {
  test("solves typed formulas on threads, draws them, and saves a .vtu", async () => {
    const page = await open({ ...DISC, source: "1", domain: "x" }, {}, ISOLATION);
    await page.getByLabel("Outline").fill(DISC.domain);
    await page.getByLabel("Heating").fill("8");
    await page.getByLabel("Probe").fill("0.1, 0.2");
    await expectProbe(page, 1.025, 6);
    await page.getByLabel("Probe").fill("0.9 0.9");
    await eventually(() => probeText(page)).toBe("outside");

    const grid = readVtu(await save(page, "Save .vtu"));
    const u = grid.pointField("u").flat();
    const misses = grid.points.map(([x, y], at) => Math.abs(u[at] - 2 * (0.5625 - x * x - y * y)));
    expect(misses.filter((miss) => !(miss < 1e-6))).toEqual([]);
    expect(misses.length).toBeGreaterThan(await numberIn(page, "Solve", "Unknowns"));

    await set(page, "source", "0");
    await set(page, "boundary.rim.dirichlet", "y");
    await page.getByRole("checkbox", { name: "Cells" }).uncheck();
    // The middle of viridis, at u = 0.
    const near = (part: number) => expect.closeTo(part, -1);
    await eventually(() => colorAt(page, 0.3, 0)).toEqual([0x21, 0x91, 0x8c, 255].map(near));
    const [top, bottom] = [await colorAt(page, 0, 0.73), await colorAt(page, 0, -0.73)];
    expect(top[1] - bottom[1]).toBeGreaterThan(150);
    expect(await colorAt(page, 0.6, 0.6)).toEqual([0, 0, 0, 0]);
    await page.mouse.click(...(await placeOf(page, -0.2, 0.4)));
    await expectProbe(page, 0.4, 2);
  });

  test("takes a scheme and physical conditions, and shows the flux and the balance", async () => {
    const page = await open({ ...DISC, probe: "0.1, 0.2" });
    await expectProbe(page, 0.5125, 6);
    await set(page, "scheme", "losasso1");
    expect(await probed(page)).not.toBeCloseTo(0.5125, 5);
    expect(await probed(page)).toBeCloseTo(0.5125, 1);

    await set(page, "scheme", "automatic");
    await set(page, "boundary.rim", "Convection");
    await set(page, "boundary.rim.convection.h", "3");
    // 1.5 leaves through a unit of the rim, which is therefore 0.5 above the ambient.
    await expectProbe(page, 301.0125, 2);
    expect(await numberIn(page, "Flux out", "rim")).toBeCloseTo(4 * Math.PI * 0.5625, 1);
    expect(await numberIn(page, "Balance", "Sources")).toBeCloseTo(4 * Math.PI * 0.5625, 1);

    await set(page, "boundary.rim.convection.h", "0");
    await set(page, "boundary.rim", "Convection and radiation");
    await expectProbe(page, (300 ** 4 + 1.5 / (0.8 * 5.670374e-8)) ** 0.25 + 0.5125, 2);
  });

  test("of materials gives the flux through layers and a contact", async () => {
    const page = await open({
      scene: "inclusions",
      // It fills the right half, whose side lies within a coarse cell.
      shapes: "square_1.1_0_1",
      "materials.squares.coefficient": "0.5",
      "contacts.squares.resistance": "2",
      "levels.min": "2",
      "levels.max": "2",
    });
    const flux = 50 / (1.1 / 2 + 2 + 0.9 / 0.5 + 1 / 25);
    expect(await numberIn(page, "Flux out", "xMax")).toBeCloseTo(2 * flux, 4);
    expect(await numberIn(page, "Flux out", "xMin")).toBeCloseTo(-2 * flux, 4);
    expect(await figure(page, "Balance", "Mismatch")).toBe("under 0.001%");
    const green = async (x: number) => (await colorAt(page, x, 0.2))[1];
    await eventually(async () => (await green(0.08)) - (await green(0.12))).toBeGreaterThan(80);
  });

  test("reaches the accuracies that it offers, and the command repeats it", async () => {
    const page = await open({});
    for (const scene of ["plate", "inclusions", "electrodes", "solid"]) {
      const isSolid = scene === "solid";
      await follow(page, {
        scene,
        probe: isSolid ? "0.5,0.45,0.4" : "-0.1,-0.1",
        ...(isSolid && { "levels.max": "5" }),
      });
      await settled(page);
      await expectRepeated(page);
      const offered = (await control(page, "accuracy").locator("option").allInnerTexts()).slice(1);
      for (const accuracy of scene === "plate" ? offered : offered.slice(0, 1)) {
        await set(page, "accuracy", accuracy);
        const [value, error] = (await page.locator("dd", { hasText: "±" }).innerText()).split("±");
        expect(Math.abs(Number(error) / Number(value))).toBeLessThan(
          (1.05 * parseFloat(accuracy)) / 100,
        );
        expect(await page.locator(".messages p").allInnerTexts()).toEqual([]);
      }
    }
  });

  test("shows an error beside its field, as text, until it is mended", async () => {
    const markup = "<img src=x>";
    const page = await open({ ...HOLED, source: markup, probe: "0, 0" });
    const textAt = async (key: string) => (await messagesOf(page, key)).textContent();
    expect(await textAt("source")).toContain("<");
    expect(await page.getByLabel("Heating").inputValue()).toBe(markup);
    expect(await page.locator("main img").count()).toBe(0);

    await set(page, "source", "1");
    for (const key of ["domain", "boundary.rim.dirichlet", "boundary.holes.dirichlet"]) {
      await set(page, key, "hypt(x, y) - 0.9");
      expect(await textAt(key)).toMatch(/column 1\b/);
      expect(await textAt("source")).toBe("");
      await set(page, key, "hypot(x, y) - 0.9");
    }
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  test("in 3D turns, and keeps its probe on its cut, in a link too", async () => {
    const page = await open({
      scene: "solid",
      domain: "max(abs(x) - 0.9, abs(y) - 0.15, abs(z) - 0.6)",
      source: "0",
      "boundary.dirichlet": "z",
      "levels.max": "4",
    });
    const marker = page.locator("#marker");
    const isDrawn = async (x: number, y: number) => (await colorAt(page, x, y))[3] === 255;
    await eventually(() => isDrawn(0.5, -0.1)).toBe(true);
    // Now it points at the viewer.
    await drag(page, [0.25, 0], [-0.285, 0]);
    await eventually(() => isDrawn(0.5, -0.1)).toBe(false);
    await page.getByLabel("Cut").fill("0.6");
    await eventually(() => page.locator("#cut-value").innerText()).toBe("0.2");
    await page.mouse.click(...(await placeOf(page, 0, 0.1)));
    await expectProbe(page, 0.2, 5);
    expect(await marker.isVisible()).toBe(true);

    await page.getByLabel("Cut").fill("0.3");
    await eventually(() => marker.isVisible()).toBe(false);
    await page.getByLabel("Probe").fill("0.5, 0.1, -0.123");
    await eventually(() => marker.isVisible()).toBe(true);
    expect(await page.locator("#cut-value").innerText()).toBe("-0.123");
    await page.getByLabel("Axis").selectOption("x");
    await eventually(() => linked(page, "cut")).toBe("x=0.5");
    await page.getByLabel("Cut").fill("0.25");
    await eventually(() => linked(page, "cut")).toBe("x=-0.5");

    const other = await openUrl(page.url());
    await expectProbe(other, -0.123, 5);
    await eventually(() => other.locator("#cut-value").innerText()).toBe("-0.5");
    expect(await other.getByLabel("Axis").inputValue()).toBe("x");
    expect(await other.locator("#marker").isVisible()).toBe(false);
  });
});

describe("a user's work", () => {
  test("comes back by undo, after a drag, a removal, the defaults, a link and a reload", async () => {
    const page = await open({ ...HOLED, probe: "0.3, 0.2" });
    const shapes = () => linked(page, "shapes");
    await drag(page, [-0.4, 0], [0.3, 0.2]);
    await eventually(() => probeText(page)).toBe("outside");
    await eventually(shapes).toMatch(/^circle_0\.(3|29)/);
    const moved = shapes();
    await press(page, "Undo");
    await eventually(shapes).toBe(HOLED.shapes);
    await eventually(() => probed(page)).toBeGreaterThan(0.1);
    await page.keyboard.press("Control+Shift+Z");
    await eventually(shapes).toBe(moved);

    const losses = [
      () => press(page, "Remove shape"),
      () => press(page, "Defaults"),
      () => follow(page, DISC),
    ];
    for (const lose of losses) {
      await lose();
      await eventually(shapes).not.toBe(moved);
      if (lose === losses[2]) await page.reload();
      await page.keyboard.press("Control+Z");
      await eventually(shapes).toBe(moved);
    }
    await page.goto(page.url().replace(/#.*/, ""));
    await eventually(shapes).toBe(moved);
  });

  test("is untouched by a wrong file, and keeps its holes under a right one", async () => {
    const page = await open({ ...HOLED, probe: "0.1, 0.2" });
    const before = await probed(page);
    for (const [name, text, reason] of [
      ["broken.csv", "x,y\n0,0\n1,0\n1,oops\n0,1\n", /broken\.csv.*line 4/],
      ["letter.docx", "Dear", /letter\.docx.*reads yaml, csv/],
      ["binary.yaml", "\0\0\0", /binary\.yaml.*not text/],
    ] as const) {
      await drop(page, name, text);
      await eventually(() => notice(page)).toMatch(
        new RegExp(`^Nothing has changed.*${reason.source}`),
      );
      expect([await probed(page), await page.locator(".body").count()]).toEqual([before, 1]);
    }

    const name = "<b>disc & co.SVG";
    const text = '<svg viewBox="0 0 40 40"><circle cx="20" cy="20" r="7"/></svg>';
    await drop(page, name, text);
    await eventually(() => control(page, "domain").inputValue()).toBe(name);
    await settled(page);
    writeFileSync(join(folder, name), text);
    await expectRepeated(page);
    await press(page, "Remove shape");
    // It is scaled to a radius of 0.95.
    await expectProbe(page, 0.95 ** 2 - 0.05, 2);
    await press(page, "Remove file");
    await expectProbe(page, 0.5125, 6);
    for (let step = 0; step < 3; step++) await press(page, "Undo");
    await expectProbe(page, before, 7);
  });

  test("may be a folder's files, of which the page says what it took", async () => {
    const page = await open(DISC);
    const pick = (files: Settings) =>
      page.locator("input[type=file]").setInputFiles(
        Object.entries(files).map(([name, text]) => ({
          name,
          mimeType: "text/plain",
          buffer: Buffer.from(text),
        })),
      );
    await pick({ parts: "", "empty.svg": "" });
    await eventually(() => notice(page)).toMatch(/^Nothing has.*if it is a folder.*Nor can 1 more/);
    await pick({ ".DS_Store": "\0", "wedge.csv": "0,0\n1,0\n0,1\n" });
    await eventually(() => notice(page)).toContain("Only wedge.csv is used");
    expect(await control(page, "domain").inputValue()).toBe("wedge.csv");
    await pick({ "binary.yaml": "\0\0\0", "a.yaml": DISC_FILE, "b.yaml": "# Another." });
    await eventually(() => notice(page)).toMatch(/^All 2 .*binary\.yaml cannot be used/);
    expect(await editor(page).inputValue()).toBe(DISC_FILE);

    // The advice must be valid YAML, whatever the name.
    await pick({ 'a, <b> & "c".csv': "0,0\n1,0\n0,1\n" });
    await eventually(() => notice(page)).toContain("domain:");
    const [advice] = /domain: .*}/.exec(await notice(page))!;
    await editor(page).fill(DISC_FILE.replace(/domain: .*/, advice));
    await settled(page);
    expect(await numberIn(page, "Balance", "Sources")).toBeCloseTo(2, 1);
  });

  test("may be a picked mesh, which opens in 3D", async () => {
    const page = await open({ scene: "solid", source: "0", "levels.max": "4" });
    await follow(page, DISC);
    const vertices = ["1 0 0", "-1 0 0", "0 1 0", "0 -1 0", "0 0 1", "0 0 -1"].map(
      (point) => `v ${point}`,
    );
    const faces = [1, 2].flatMap((a) =>
      [3, 4].flatMap((b) => [5, 6].map((c) => `f ${a} ${b} ${c}`)),
    );
    const buffer = Buffer.from([...vertices, ...faces].join("\n"));
    await page
      .locator("input[type=file]")
      .setInputFiles({ name: "octahedron.obj", mimeType: "text/plain", buffer });
    await eventually(() => control(page, "domain").inputValue()).toBe("octahedron.obj");
    await page.getByLabel("Probe").fill("0.1, 0.2, 0.3");
    await expectProbe(page, 308, 3);
    await page.getByLabel("Probe").fill("0.3, 0.3, 0.3");
    await eventually(() => probeText(page)).toBe("outside");
  });
});

describe("a run", () => {
  test("grows, pauses and starts afresh, and the command repeats the frame that is shown", async () => {
    const page = await open({ scene: "dendrite", "levels.max": "8", probe: "120,30" });
    await eventually(() => steps(page)).toBeGreaterThan(15);
    expect(await expectRepeated(page)).toContain("--until");
    // The crystal has reached the probe, which is now near the melting point.
    expect(await probed(page)).toBeGreaterThan(-0.1);
    await press(page, "Reset");
    await eventually(() => steps(page)).toBe(0);
    await expectProbe(page, -0.5, 6);
    await expectRepeated(page);
    await press(page, "Play");
    await eventually(() => steps(page)).toBeGreaterThan(2);
  });

  test.each([
    // Each probe lies where nothing would come by itself: beside the source, and in a still pool.
    ["smoke", "0.62, 0.1", 0.2, "0.5, 0.15"],
    ["water", "0.55, 0.15", 0.05, "0.5, 0.2"],
  ])(
    "of %s is repeated by the command until it is stirred",
    async (scene, probe, stirred, busy) => {
      const page = await open({ scene, "levels.max": "6", probe: busy });
      await eventually(() => steps(page)).toBeGreaterThan(20);
      await expectRepeated(page);

      await follow(page, { scene, shapes: "", "levels.max": "6", probe });
      await settled(page);
      await press(page, "Play");
      await eventually(() => steps(page)).toBeGreaterThan(10);
      expect(Math.abs(await probed(page))).toBeLessThan(1e-3);
      const stir = async () => {
        await drag(page, [-0.1, -0.78], [0.1, -0.78]);
        return probed(page);
      };
      await eventually(stir).toBeGreaterThan(stirred);
      await save(page, "Save problem");
      expect(await notice(page)).toContain("stirring");
      expect(await page.getByRole("alert").count()).toBe(0);
    },
  );

  test("names the field that a link shows, and saves a probe that was set during a step", async () => {
    const page = await open({ scene: "smoke", "levels.max": "6", field: "u" });
    await follow(page, { scene: "smoke", "levels.max": "6", field: "v" });
    await settled(page);
    expect(await page.getByLabel("Field").inputValue()).toBe("v");
    // Both happen in one task, so the worker cannot answer between them.
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByLabel("Probe").evaluate((input: HTMLInputElement) => {
        input.value = "0.5, 0.2";
        input.dispatchEvent(new Event("input"));
        document.getElementById("save-problem")!.click();
      }),
    ]);
    expect(readFileSync(await download.path(), "utf8")).toContain("--field v --probe 0.5,0.2");
  });

  test("has no value in the air or in a solid, and goes on after a stir from where a shape began", async () => {
    const page = await open(DISC);
    for (const [scene, dry] of [
      ["water", "0.9, 0.9"],
      ["smoke", "0.3, 0.6"],
      ["flip", "0.9, 0.95"],
    ]) {
      const shapes = `${scene === "flip" ? "square" : "circle"}_0.3_0.6_0.1`;
      await follow(page, { scene, shapes, "levels.max": "6", probe: dry });
      await eventually(() => steps(page)).toBeGreaterThan(5);
      expect(await probeText(page)).toBe("no fluid");
      const before = await steps(page);
      await drag(page, [-0.4, 0.2], [0, 0.2]);
      await pause(page);
      expect([(await steps(page)) > before, linked(page, "shapes")]).toEqual([true, shapes]);
      await drag(page, [-0.4, 0.2], [0, 0.2]);
      await eventually(() => steps(page)).toBe(0);
    }
  });

  test("of FLIP comes to the hydrostatic pressure, and has no problem file", async () => {
    const page = await open({
      scene: "flip",
      dam: "0.25",
      "levels.max": "5",
      shapes: "square_0.7_0.26_0.05",
      probe: "0.2, 0.0625",
    });
    await eventually(() => steps(page)).toBeGreaterThan(30);
    await eventually(async () => Math.abs((await probed(page)) / (9810 * 0.1875) - 1)).toBeLessThan(
      0.05,
    );
    expect(await page.locator("#save-problem").isHidden()).toBe(true);
    expect(await page.getByRole("alert").count()).toBe(0);
  });
});

describe("the editor", () => {
  const examples = readdirSync("examples").flatMap((name) => /(.*)\.yaml$/.exec(name)?.[1] ?? []);

  test("lists every example, and opens one of each kind from a link", async () => {
    const page = await open({ example: "heat-sink", probe: "0.02, 0.004" });
    expect(await editor(page).inputValue()).toBe(readFileSync("examples/heat-sink.yaml", "utf8"));
    expect(await numberIn(page, "Balance", "Outflow")).toBeCloseTo(1200, 3);
    await press(page, "Examples…");
    expect((await page.locator("#example-cards b").allInnerTexts()).sort()).toEqual(
      examples.sort(),
    );
    await page.getByRole("button", { name: "nafems-t3" }).click();
    await eventually(() => numberIn(page, "Run", "Time")).toBe(32);
    expect(await numberIn(page, "Results", "T")).toBeCloseTo(36.6, 1);

    const kinds =
      "fin composite microstrip inclusion torus casting alloy fingering enright bow-shock bubble convection cavity";
    for (const example of kinds.split(" ")) {
      await follow(page, { example });
      await settled(page);
      expect([example, await page.locator(".messages .error").allInnerTexts()]).toEqual([
        example,
        [],
      ]);
      expect(await page.locator("#legend").isVisible()).toBe(true);
    }
    await page.getByLabel("Probe").fill("0.5, 0.9");
    await eventually(() => steps(page)).toBeGreaterThan(1);
    await page.getByLabel("Field").selectOption("u");
    expect(await expectRepeated(page)).toContain("--field u");
  });

  test("marks the line of an error, in the command's words", async () => {
    const page = await open({ file: "disc", text: DISC_FILE, probe: "0.1, 0.2" });
    await expectProbe(page, 0.5125, 6);
    for (const [from, to, line, message] of [
      ["source: 4", "sorce: 4", 4, 'did you mean "source"'],
      ["hypot(x, y)", "hypot(x, q)", 3, "column 10"],
      ["{ dirichlet: 0 }", "{ dirichlet: max(x, y) }", 5, "must be in quotes"],
      ["hypot(x, y) - 0.75", "{ file: parts/mine.svg }", 3, "drop that file"],
    ] as const) {
      await editor(page).fill(DISC_FILE.replace(from, to));
      await settled(page);
      expect(await page.getByRole("alert").innerText()).toMatch(
        new RegExp(`^Line ${line} .*${message}`, "s"),
      );
      expect(await page.locator("#lines .error").innerText()).toContain(to);
    }
    await drop(
      page,
      "mine.svg",
      '<svg viewBox="0 0 1 1"><circle cx="0.1" cy="0.5" r="0.45"/></svg>',
    );
    await expectProbe(page, 0.45 ** 2 - 0.3 ** 2, 2);
  });

  test("never writes over an example or a file, and brings a deleted one back", async () => {
    const page = await open({ example: "disc" });
    const [mine, name] = [`# Mine.\n${DISC_FILE}`, () => page.locator("#name").innerText()];
    await editor(page).fill(mine);
    await follow(page, { example: "disc", probe: "0, 0" });
    expect(await editor(page).inputValue()).toBe(readFileSync("examples/disc.yaml", "utf8"));
    await follow(page, { file: "disc", text: DISC_FILE });
    expect(await name()).toBe("disc-2.yaml");
    // As Notepad saves it.
    await drop(page, "disc.yaml", `\uFEFF# Dropped.\n${DISC_FILE}`.replaceAll("\n", "\r\n"));
    await eventually(name).toBe("disc-3.yaml");

    await page.reload();
    await press(page, "Examples…");
    expect(await page.locator("#own-cards b").allInnerTexts()).toEqual([
      "disc",
      "disc-2",
      "disc-3",
    ]);
    await press(page, "disc Mine.");
    await press(page, "Delete");
    await press(page, "Undo");
    expect(await editor(page).inputValue()).toBe(mine);

    // Another tab has edited it meanwhile.
    const theirs = String(new URLSearchParams({ file: "disc", text: "# Theirs." }));
    await page.evaluate((link) => localStorage.setItem("supratree:file=disc", link), theirs);
    await editor(page).fill(`${mine}# More.`);
    expect(await name()).toBe("disc-4.yaml");

    await follow(page, { ...HOLED, probe: "0.1, 0.2" });
    await settled(page);
    const value = await probed(page);
    await press(page, "Edit as a file");
    await eventually(name).toBe("plate.yaml");
    await expectProbe(page, value, 7);
  });

  test("undoes a deletion or an edit beside a newer file of that name", async () => {
    const [old, newer] = ["# Old.", "# Newer."];
    const page = await open({ file: "mine", text: old });
    const kept = async () => {
      const links = await page.evaluate(() => Object.values<string>({ ...localStorage }));
      return links.map((link) => new URLSearchParams(link).get("text")).sort();
    };
    await press(page, "Delete");
    await follow(page, { file: "mine", text: newer });
    await press(page, "Undo");
    expect([await editor(page).inputValue(), await kept()]).toEqual([old, [newer, old]]);

    await editor(page).fill("# Edited.");
    const theirs = String(new URLSearchParams({ file: "mine-2", text: "# Theirs." }));
    await page.evaluate((link) => localStorage.setItem("supratree:file=mine-2", link), theirs);
    await press(page, "Undo");
    expect(await kept()).toEqual([newer, old, "# Theirs."]);
  });

  test("answers during a long solve, which can be stopped or left", async () => {
    const page = await open({ file: "disc", text: DISC_FILE, probe: "0.1, 0.2" });
    // It has an accuracy, so all of its million steps are one call.
    const endless = `${DISC_FILE}initial: 0\ntime: { end: 1, step: 1e-6 }\naccuracy: { of: integral, relative: 0.1 }`;
    // It appears once a solve has lasted a while.
    const isUnderWay = () => page.getByRole("button", { name: "Stop", exact: true }).waitFor();
    await editor(page).fill(endless);
    await isUnderWay();
    await press(page, "Stop");
    await settled(page);
    expect(await editor(page).inputValue()).toBe(endless);
    await press(page, "Start again");
    await isUnderWay();
    await follow(page, { ...DISC, probe: "0, 0" });
    await expectProbe(page, 0.5625, 6);
  });
});

describe("on a phone", () => {
  test("a finger drags a shape all the way, and scrolls the page elsewhere", async () => {
    const page = await open(HOLED, PHONE);
    const widthOf = (part: Locator) => part.evaluate(({ scrollWidth }) => scrollWidth);
    expect([await widthOf(page.locator("html")), await widthOf(page.locator("#page"))]).toEqual([
      360, 360,
    ]);
    expect((await page.locator("canvas").boundingBox())!.width).toBeGreaterThan(320);
    const screen = await page.context().newCDPSession(page);
    const swipe = async (from: [number, number], to: [number, number]) => {
      const [[x, y], [endX, endY]] = [await placeOf(page, ...from), await placeOf(page, ...to)];
      for (let move = 0; move <= 10; move++) {
        const place = { x: x + (move * (endX - x)) / 10, y: y + (move * (endY - y)) / 10 };
        const touchPoints = [{ ...place, radiusX: 12, radiusY: 12 }];
        await screen.send("Input.dispatchTouchEvent", {
          type: move ? "touchMove" : "touchStart",
          touchPoints,
        });
      }
      await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    };
    const scrolled = () => page.locator("#page").evaluate(({ scrollTop }) => scrollTop);
    await swipe([-0.4, 0], [0.2, 0.4]);
    await eventually(() => linked(page, "shapes")).toBe("circle_0.2_0.4_0.15");
    await swipe([0.36, 0.4], [0.56, 0.7]);
    await eventually(() => linked(page, "shapes")).toBe("circle_0.2_0.4_0.35");
    // This one is smaller than its own dot.
    await follow(page, { ...HOLED, shapes: "circle_0_0_0.025" });
    await swipe([0, 0], [0.4, 0.2]);
    await eventually(() => linked(page, "shapes")).toBe("circle_0.4_0.2_0.025");
    expect(await scrolled()).toBe(0);
    await swipe([-0.6, -0.6], [-0.6, 0.4]);
    await eventually(scrolled).toBeGreaterThan(50);
  });

  test("the picture is large on a wide, low screen, and the buttons fit a narrow one", async () => {
    const page = await open(DISC, { ...PHONE, viewport: { width: 844, height: 390 } });
    expect((await page.locator("canvas").boundingBox())!.width).toBeGreaterThan(240);
    await page.setViewportSize({ width: 320, height: 568 });
    const { x, width } = (await page.locator("#share").boundingBox())!;
    expect(x + width).toBeLessThan(320);
  });

  test("a message uses the page's labels, and is in sight beside its field", async () => {
    const page = await open({ ...DISC, source: "1 +" }, PHONE);
    expect(await page.locator("#sign").innerText()).toBe("An error at “Heating q, W/m³”");
    await page.locator("#sign").tap();
    expect(await isInSight(await messagesOf(page, "source"))).toBe(true);

    // A source that is far narrower than a cell.
    await set(page, "source", "1e4 * exp(-1e4 * ((x - 0.11)^2 + (y - 0.13)^2))");
    await set(page, "levels.max", "3");
    const messages = await page.locator(".messages p").allInnerTexts();
    expect(messages.join()).toMatch(/“(Finest|Coarsest) level”/);
    expect(messages.join()).not.toMatch(/levels\./);
    await page.locator("#sign").tap();
    expect(await isInSight(page.locator(".field .messages p").first())).toBe(true);

    // These are about options that have no control.
    const shown = async () => (await page.locator(".messages p").allInnerTexts()).join();
    await follow(page, { scene: "smoke", "levels.max": "6", shapes: "circle_0.5_0.1_0.2" });
    await eventually(shown).toMatch(/^The source of the smoke is unused/);
    await follow(page, { scene: "electrodes", shapes: "circle_0_0_1*square_0_0_1" });
    await eventually(shown).toMatch(/^The domain is empty/);
  });

  test("the page makes do with less memory, and says so if it may not run at all", async () => {
    const address = `${await serve(site)}playground/`;
    const page = await openUrl("about:blank", PHONE);
    const stingy = `WebAssembly.Memory = class extends WebAssembly.Memory {
      constructor(limits) {
        if (limits.maximum > 4096) throw (self.refused = true, new RangeError("Out of memory"));
        super(limits);
      }
    };`;
    await page.route(/assets\/main-.*\.js$/, async (route) => {
      const response = await route.fetch();
      await route.fulfill({ response, body: stingy + (await response.text()) });
    });
    await page.goto(`${address}#${new URLSearchParams({ ...DISC, probe: "0.1, 0.2" })}`);
    await expectProbe(page, 0.5125, 6);
    expect(await page.workers()[0].evaluate("self.refused")).toBe(true);

    const barred = await open(DISC, PHONE, { "Content-Security-Policy": "script-src 'self'" });
    expect(await barred.getByRole("alert").innerText()).toContain("could not start");
  });
});
