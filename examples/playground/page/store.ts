// Keeps what the user has made: the latest state of each scene and file, and the steps to undo. Both outlast
// a reload, where the browser allows it.
import { fromLink, toLink } from "./links.js";
import { type FileState, keyOf, type State } from "./state.js";

const PREFIX = "supratree:";
const STEPS = `${PREFIX}steps`;
/** So many steps outlast a reload. */
const KEPT_STEPS = 40;

interface Step {
  before: State;
  after: State;
}

export class Store {
  /** Whether the browser has refused to keep something. */
  hasFailed = false;
  readonly #states = new Map<string, State>();
  readonly #done: Step[];
  readonly #undone: Step[] = [];
  #gesture: unknown;

  constructor() {
    const links = this.#try(() => JSON.parse(sessionStorage.getItem(STEPS) ?? "[]") as string[][]);
    this.#done = (links ?? []).flatMap((pair) => {
      const [before, after] = pair.map(fromLink);
      return before && after ? { before, after } : [];
    });
    addEventListener("pagehide", () => this.#keepSteps());
  }

  get canUndo(): boolean {
    return this.#done.length > 0;
  }

  get canRedo(): boolean {
    return this.#undone.length > 0;
  }

  get(key: string): State | undefined {
    const [held, stored] = [this.#states.get(key), this.#stored(key)];
    return held && !held.scene && this.isChangedElsewhere(held) ? stored : (held ?? stored);
  }

  /** Whether another tab has edited this file. An edit here must then not write over that. */
  isChangedElsewhere(state: FileState): boolean {
    const stored = this.#stored(keyOf(state)) as FileState | undefined;
    return stored !== undefined && stored.text !== state.text && !this.hasFailed;
  }

  /** The user's own problem files. */
  files(): FileState[] {
    const stored = (this.#try(() => Object.keys(localStorage)) ?? []).map((key) =>
      key.replace(PREFIX, ""),
    );
    const keys = [...new Set([...stored, ...this.#states.keys()])].filter((key) =>
      key.startsWith("file="),
    );
    return keys.sort().flatMap((key) => (this.get(key) as FileState | undefined) ?? []);
  }

  /** The same file, under a name that no other text has. */
  beside(state: FileState): FileState {
    const stem = state.name.replace(/-\d+$/, "");
    for (let [name, copy] = [state.name, 2]; ; name = `${stem}-${copy++}`) {
      const other = this.get(`file=${name}`) as FileState | undefined;
      if (!other || other.text === state.text) return { ...state, name, isExample: false };
    }
  }

  /** Holds a state until the page closes. */
  hold(state: State): void {
    this.#states.set(keyOf(state), state);
  }

  keep(state: State): void {
    this.hold(state);
    if (state.scene || !state.isExample)
      this.#try(() => localStorage.setItem(PREFIX + keyOf(state), toLink(state)));
  }

  remove(state: State): void {
    this.#states.delete(keyOf(state));
    this.#try(() => localStorage.removeItem(PREFIX + keyOf(state)));
  }

  /** The changes of one gesture, such as a drag, are undone together. */
  record(before: State, after: State, gesture: unknown = {}): void {
    const earlier = gesture === this.#gesture ? this.#done.pop() : undefined;
    this.#done.push({ before: earlier?.before ?? before, after });
    this.#undone.length = 0;
    this.#gesture = gesture;
  }

  undo(): State | undefined {
    const step = this.#move(this.#done, this.#undone);
    return step && this.#restored(step.before, step.after);
  }

  redo(): State | undefined {
    const step = this.#move(this.#undone, this.#done);
    return step && this.#restored(step.after, step.before);
  }

  /** A file replaces only the text that its step has left. A newer file or another tab may have its name by now. */
  #restored(state: State, left: State): State {
    if (state.scene || state.isExample) return state;
    const present = this.get(keyOf(state)) as FileState | undefined;
    const isAsLeft = !left.scene && keyOf(left) === keyOf(state) && left.text === present?.text;
    return isAsLeft ? state : this.beside(state);
  }

  #stored(key: string): State | undefined {
    return fromLink(this.#try(() => localStorage.getItem(PREFIX + key)) ?? "");
  }

  #move(from: Step[], to: Step[]): Step | undefined {
    this.#gesture = undefined;
    const step = from.pop();
    if (step) to.push(step);
    return step;
  }

  #keepSteps(): void {
    const links = this.#done
      .slice(-KEPT_STEPS)
      .map(({ before, after }) => [before, after].map(toLink));
    this.#try(() => sessionStorage.setItem(STEPS, JSON.stringify(links)));
  }

  /** Storage may be forbidden or full. */
  #try<T>(use: () => T): T | undefined {
    try {
      return use();
    } catch {
      this.hasFailed = true;
      return undefined;
    }
  }
}
