// Puts the library's messages in a scene's own terms: its labels stand in place of the paths of options.
import type { Field, Note } from "../scenes/scene.js";
import { fieldsInUse, problemOf, type SceneState } from "./state.js";

/** A path with more than one step, as in `levels.max` or `boundary[0].dirichlet`. */
const PATH = /\b[a-z]\w+(?:\[\d+\]|\.[a-z]\w*)+/g;
const LEADING_PATH = /^[a-z][\w.[\]]*: /;
/** Its advice, which follows this, names accuracies that the page does not offer. */
const OUT_OF_REACH = /^(\S+)( is out of reach.*estimate is )([\d.e+-]+)/;

/** The field that a note is about, if any, and its text. */
export function reword(note: Note, state: SceneState): { field?: Field; text: string } {
  const [fields, problem] = [fieldsInUse(state), problemOf(state)];
  const fieldAt = (path: Note["path"]): Field | undefined =>
    nearest(fields, namedPath(path, problem));
  let field = fieldAt(note.path);
  let text = note.text.replace(LEADING_PATH, "");
  // The choice of a scheme is what has brought this about.
  if (field && text.startsWith("needs the scheme") && fieldAt(["scheme"]))
    [field, text] = [
      fieldAt(["scheme"]),
      `${titleOf(fieldAt(note.path.slice(0, 2))!, state)} ${text}`,
    ];
  const [, asked, obstacle, best] = OUT_OF_REACH.exec(text) ?? [];
  if (asked) text = `${percent(asked)}${obstacle}${percent(best)}`;
  text = text.replace(PATH, (path) => {
    const named = fieldAt(path.match(/\w+/g)!);
    field ??= named;
    return named ? titleOf(named, state) : (state.scene.terms?.[path] ?? path);
  });
  // Advice about the levels belongs where they are set.
  if (/\blevels?\b/.test(text)) field ??= fieldAt(["levels"]) ?? fieldAt(["accuracy"]);
  if (note.path[0] === "levels") field ??= fieldAt(["accuracy"]);
  return { field, text: text.charAt(0).toUpperCase() + text.slice(1) };
}

/** A field's label, after the heading of its group where that tells it from others. */
export function titleOf(field: Field, { scene: { fields } }: SceneState): string {
  const isShared = fields.some((other) => other !== field && other.label === field.label);
  const group = fields.slice(0, fields.indexOf(field) + 1).findLast(({ heading }) => heading);
  return `“${isShared && group ? `${group.heading}: ` : ""}${field.label}”`;
}

function percent(share: string): string {
  return `${Number((100 * Number(share)).toPrecision(2))}%`;
}

/** The path with the name of each part, material or contact in place of its index. */
function namedPath(path: Note["path"], problem: unknown): string[] {
  let within = problem as Record<string, unknown> | undefined;
  return path.map((step) => {
    const isItem = Array.isArray(within);
    within = within?.[step] as typeof within;
    const { name, part, between } = (isItem && within ? within : {}) as Record<
      string,
      string | undefined
    >;
    return name ?? part ?? between?.[0] ?? String(step);
  });
}

/** The field whose key shares most of a path. Of those that tie, it is the first. */
function nearest(fields: Field[], path: string[]): Field | undefined {
  const shared = fields.map(({ key }) => {
    const steps = key.split(".");
    const parting = steps.findIndex((step, index) => step !== path[index]);
    return parting < 0 ? steps.length : parting;
  });
  const most = Math.max(...shared);
  return most > 0 ? fields[shared.indexOf(most)] : undefined;
}
