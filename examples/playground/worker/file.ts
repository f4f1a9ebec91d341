// Gives a problem the shape in a dropped file. The readers are fetched when the first one comes.
import type { Problem } from "../scenes/scene.js";

/** Reading a large outline takes longer than a solve, and a drag solves many times. */
let last: { key: string; shape: unknown } | undefined;

/** The file stands in `domain`, alone or first in a difference. */
export async function withFile(problem: Problem, file: File): Promise<Problem> {
  const { resolveShapes } = await import("supratree/geometry");
  const resolve = async (domain: unknown): Promise<unknown> =>
    (await resolveShapes({ domain }, () => file.arrayBuffer())).domain;

  const { domain } = problem as Problem & { domain: { difference?: unknown[] } };
  const [outline, ...holes] = domain.difference ?? [domain];
  const key = JSON.stringify([outline, file.size, file.lastModified]);
  if (last?.key !== key) last = { key, shape: await resolve(outline) };
  const shape =
    holes.length > 0 ? await resolve({ difference: [last.shape, ...holes] }) : last.shape;
  return { ...problem, domain: shape } as Problem;
}
