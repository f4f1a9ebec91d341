// What the user has set, and its form in the URL. A link holds only what differs from the defaults.
import type { Body } from "../scenes/bodies.js";
import { SCENES } from "../scenes/index.js";
import type { Field, Problem, Scene } from "../scenes/scene.js";
import type { Job } from "../worker/messages.js";

export const MAX_BODIES = 12;

export interface State {
  readonly scene: Scene;
  /** What each field holds, by its key. */
  readonly texts: Record<string, string>;
  bodies: Body[];
  probe: string;
  /** A dropped shape. It is no part of a link. */
  file?: File;
}

export function initialState(scene: Scene): State {
  const texts = Object.fromEntries(scene.fields.map(({ key, initial }) => [key, String(initial)]));
  return { scene, texts, bodies: (scene.bodies ?? []).map((body) => ({ ...body })), probe: "" };
}

export function jobOf(state: State): Job {
  const { file } = state;
  const shapes = state.scene.fields.filter(({ kind }) => kind === "shape" && !file);
  return {
    scene: state.scene.id,
    problem: problemOf(state),
    file,
    shapes: Object.fromEntries(shapes.map(({ key }) => [key, state.texts[key]])),
  };
}

export function problemOf({ scene, texts, bodies, file }: State): Problem {
  const values = Object.entries(texts).map(([key, text]) => [key, numberIn(text) ?? text] as const);
  return scene.problem({ values: Object.fromEntries(values), bodies, file: file?.name });
}

/** The probe's point, if its text is one in this dimension. */
export function probeOf({ probe }: State, dimension: number): number[] | undefined {
  const point = probe
    .trim()
    .split(/\s*,\s*|\s+/)
    .map(numberIn);
  return point.length === dimension && point.every((part) => part !== undefined)
    ? point
    : undefined;
}

export function toHash({ scene, texts, bodies, probe }: State): string {
  const query = new URLSearchParams({ scene: scene.id });
  for (const { key, initial } of scene.fields)
    if (texts[key] !== String(initial)) query.set(key, texts[key]);
  if (bodiesText(bodies) !== bodiesText(scene.bodies ?? []))
    query.set("shapes", bodiesText(bodies));
  if (probe) query.set("probe", probe);
  return `#${query}`;
}

/** Anyone can write a link, so whatever a control could not have set stays at its default. */
export function fromHash(hash: string): State {
  const query = new URLSearchParams(hash.slice(1));
  const state = initialState(SCENES.find(({ id }) => id === query.get("scene")) ?? SCENES[0]);
  for (const field of state.scene.fields) {
    const text = query.get(field.key);
    if (text !== null && isAllowed(field, text)) state.texts[field.key] = text;
  }
  const bodies = readBodies(query.get("shapes"));
  if (bodies && (state.scene.newBodySize || bodies.length === state.bodies.length))
    state.bodies = bodies;
  state.probe = query.get("probe") ?? "";
  return state;
}

function isAllowed(field: Field, text: string): boolean {
  if (field.kind === "choice") return field.choices.includes(text);
  if (field.kind !== "range") return true;
  const value = numberIn(text) ?? NaN;
  return value >= field.min && value <= field.max;
}

function bodiesText(bodies: readonly Body[]): string {
  return bodies.map(({ kind, x, y, size }) => [kind, x, y, size].join("_")).join("*");
}

function readBodies(text: string | null): Body[] | undefined {
  if (text === null) return undefined;
  const bodies: Body[] = [];
  for (const item of text.split("*").filter(Boolean)) {
    const [kind, ...rest] = item.split("_");
    const [x, y, size = 0] = rest.map(numberIn);
    if ((kind !== "circle" && kind !== "square") || x === undefined || y === undefined || size <= 0)
      return undefined;
    bodies.push({ kind, x, y, size });
  }
  return bodies.length <= MAX_BODIES ? bodies : undefined;
}

function numberIn(text: string): number | undefined {
  return /^[-+.\de]+$/i.test(text.trim()) && Number.isFinite(Number(text))
    ? Number(text)
    : undefined;
}
