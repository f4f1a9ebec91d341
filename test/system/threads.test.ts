// The pool in a browser. The page is bundled from the sources, so that it can count the workers.
import { createHash } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { solvePoisson } from "supratree";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ISOLATION, serve, useBrowser } from "./browser.js";
import { CHECKOUT } from "./processes.js";

// The engines' own Math functions may differ in the last bit, so the formulas use none.
const PROBLEM = {
  box: { min: [-1, -1], max: [1, 1] },
  levels: { min: 9, max: 11 },
  domain: "x * x + y * y - 0.6",
  coefficient: "2 + x * y",
  source: "1 + x",
  boundary: { dirichlet: 0 },
};

const SCRIPT = `
import { solvePoisson } from "./src/index.js";
import { startedWorkers } from "./kernels/pool.js";

async function solve() {
  const { values } = solvePoisson({ ...${JSON.stringify(PROBLEM)}, threads: 3 });
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", values));
  return { digest: btoa(String.fromCharCode(...digest)), workers: startedWorkers() };
}

if (typeof document === "undefined") {
  onmessage = () => solve().then(postMessage, (error) => postMessage(String(error)));
} else {
  const worker = new Worker("script.js");
  globalThis.solveOn = {
    page: solve,
    worker: () => new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.postMessage(0);
    }),
  };
}
`;

const folder = mkdtempSync(join(tmpdir(), "supratree-"));
const open = useBrowser();
let digest: string;

beforeAll(() => {
  const outfile = join(folder, "script.js");
  buildSync({
    stdin: { contents: SCRIPT, resolveDir: CHECKOUT },
    bundle: true,
    minify: true,
    outfile,
  });
  writeFileSync(join(folder, "index.html"), '<script src="script.js"></script>');
  const { values } = solvePoisson({ ...PROBLEM, threads: 1 });
  digest = createHash("sha256").update(values).digest("base64");
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

describe.each(["page", "worker"])("on the %s's own thread", (place) => {
  async function solver(headers: Record<string, string>) {
    const page = await open(await serve(folder, headers));
    return () => page.evaluate(`solveOn.${place}()`);
  }

  test("an isolated page gets workers, and Node's bits before and after they start", async () => {
    const solve = await solver(ISOLATION);
    expect(await solve()).toMatchObject({ digest });
    await expect.poll(solve, { timeout: 60_000 }).toMatchObject({ workers: 2 });
    expect(await solve()).toEqual({ digest, workers: 2 });
  });

  test("another page gets the same bits on one thread", async () => {
    const solve = await solver({});
    expect(await solve()).toEqual({ digest, workers: 0 });
  });

  test("a page whose policy forbids the pool's workers does without them", async () => {
    const solve = await solver({ ...ISOLATION, "Content-Security-Policy": "worker-src 'self'" });
    await solve();
    expect(await solve()).toEqual({ digest, workers: 0 });
  });
});
