// What a scene is: controls, and the problem file that they make. The page reads the controls, and the
// worker runs the file. A scene imports only the library's types, so that the page never loads the solver.
import type { LevelSetView, Polyline, SampledField } from "supratree";
import type { PaletteName } from "../draw/palettes.js";
import type { Cut } from "../draw/projection.js";
import type { Library } from "../worker/library.js";
import type { Outlines } from "../worker/outlines.js";
import type { Body } from "./bodies.js";

/** The contents of a problem file: plain data. */
export interface Problem {
  box: { min: number[]; max: number[] };
  [key: string]: unknown;
}

/** By the fields' keys. Text that reads as a number is one. */
export type Values = Record<string, string | number>;

/**
 * One control. `key` is the dotted path of its option, with a name in place of the index of a part or a
 * material. Messages about that option show beside it.
 */
export type Field = {
  key: string;
  label: string;
  initial: string | number;
  /** Starts a group of controls. */
  heading?: string;
  /** Whether it applies. Otherwise it is hidden. */
  when?: (values: Values) => boolean;
} & (
  | { kind: "formula" | "shape" }
  | { kind: "choice"; choices: readonly string[] }
  | { kind: "range"; min: number; max: number; step: number }
);

/** What the user has set. */
export interface Inputs {
  values: Values;
  bodies: readonly Body[];
  /** The name of a dropped file, which takes the place of the scene's "shape" field. */
  file?: string;
}

export interface Scene<Options extends Problem = Problem> {
  /** Names it in links and saved files. */
  id: string;
  title: string;
  equation: string;
  summary: string;
  fields: readonly Field[];
  /** What messages call the options that have no control, by their paths. */
  terms?: Record<string, string>;
  /** The shapes that can be dragged, at the start. */
  bodies?: readonly Body[];
  /** The size of a shape that the user adds. Without it, none can be added or removed. */
  newBodySize?: number;
  /** Makes a drag in the picture a force on the fluid. */
  spoon?: { radius: number; strength: number };
  problem(inputs: Inputs): Options;
  /** How the first field is drawn. */
  style?: Style;
  /** In 3D, where it is cut at first. */
  cut?: Cut;
  /** Ends a run before its time. */
  isOver?(front: LevelSetView): boolean;
  /** For a scene that is a program of its own, and so has no problem file. */
  start?(library: Library, problem: Options): Run;
}

/** The pointer's path since the last frame, in the box's coordinates. */
export interface Stir {
  from: number[];
  to: number[];
}

/** A problem that has started. */
export interface Run {
  view(): View;
  /** Makes it animated: takes a step, and says whether there are more. */
  advance?(stir: Stir | undefined): boolean;
  dispose?(): void;
}

/** A remark on a problem, with the option and the place in its file that it is about. */
export interface Note {
  text: string;
  path: readonly (string | number)[];
  line?: number;
  column?: number;
}

/** Figures under a heading, by their labels. */
export type Tables = Record<string, Record<string, string | number>>;

/** What is shown, probed and saved. */
export interface View {
  fields: Record<string, SampledField>;
  /** Where there is fluid, if the fields have values beyond it. */
  shows?: (x: number, y: number, z?: number) => boolean;
  /** Whether that region stays as it is. */
  isStill?: boolean;
  outlines?: Outlines;
  front?: LevelSetView;
  /** In 2D: a line in place of `front`, and particles as pairs of x and y. */
  outline?: Polyline;
  dots?: Float32Array;
  /** Whether the fields solve an equation of diffusion, and so are smooth enough for isolines. */
  areSolutions?: boolean;
  tables: Tables;
  warnings: Note[];
  /** The command that repeats this view from the problem file. */
  repeat?: { command: "solve" | "run"; until?: number; isStirred?: boolean };
}

export interface Style {
  /** The default is "viridis". */
  palette?: PaletteName;
  /** The values at the ends of the palette. The default is the field's own range. */
  range?: [number, number];
  isolines?: boolean;
  /** A CSS colour for the inside of `front`. */
  fill?: string;
}
