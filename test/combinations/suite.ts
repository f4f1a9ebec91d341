// What a family of calls tells the test of combinations, and how one combination is judged.
import { createHash } from "node:crypto";
import type { Choice, Features, Pattern } from "./draws.js";

export interface Refusal<F extends Features = Features> {
  when: Pattern<F>;
  /** The message of its InputError, which starts with the option at fault. */
  says: RegExp;
}

/** How one run of a combination goes. The same `seed` and `finer` give the same problem. */
export interface Manner {
  seed: number;
  /** Levels beyond the usual ones. The caps fall with them, at the order of the method. */
  finer: number;
  threads: number;
  /** Whether the run is saved halfway, and resumed from the bytes. */
  resumes: boolean;
}

export interface Outcome {
  errors: Record<string, [error: number, cap: number]>;
  /** The call was asked to meet the caps, so any error below them is right, whatever the record. */
  capsWereAsked?: boolean;
  /** What neither threads nor a checkpoint may change. */
  state: (Float64Array | Uint8Array)[];
  report?: { warnings: readonly string[] };
}

export interface Suite<F extends Features = Features> {
  name: string;
  features: F;
  /** Combinations that describe no problem, such as a condition on a boundary that is not there. */
  meaningless: Pattern<F>[];
  refusals: Refusal<F>[];
  /** Values that multiply the time of a run, beside those of the scene. */
  costly?: Pattern<F>;
  run(choice: Choice<F>, manner: Manner): Outcome;
}

export const barredIn = ({ meaningless, refusals }: Suite) => [
  ...meaningless,
  ...refusals.map(({ when }) => when),
];

export const costlyIn = ({ features, costly }: Suite): Pattern => ({
  ...("shapes" in features && { dimension: [3], threads: [2], shapes: ["files"], box: ["oblong"] }),
  ...costly,
});

/** Whether a choice costs too much for `npm test`. */
export const isLarge = (suite: Suite, choice: Choice) =>
  Object.entries(costlyIn(suite)).filter(([name, values]) => values!.includes(choice[name]))
    .length > 1 ||
  choice.dimension === 3 ||
  choice.threads === 2;

/** A plain run on one thread, and then the run that the choice asks for, if that differs. */
export function mannersOf(choice: Choice, seed: number, finer: number): Manner[] {
  const [threads, resumes] = [Number(choice.threads ?? 1), choice.checkpoint === "resumed"];
  const plain = { seed, finer, threads: 1, resumes: false };
  return threads > 1 || resumes ? [plain, { ...plain, threads, resumes }] : [plain];
}

/** The greatest magnitude. It is NaN for no misses at all, so that a check of nothing fails. */
export const worst = (misses: number[]) =>
  misses.reduce((most, miss) => Math.max(most, Math.abs(miss)), misses.length > 0 ? 0 : NaN);

/** The same after the best constant is taken away. */
export function worstUpToConstant(misses: number[]) {
  const [low, high] = [Math.min, Math.max].map((pick) => misses.reduce((a, b) => pick(a, b)));
  return (high - low) / 2;
}

export const digestOf = ({ state }: Outcome) =>
  state.map((array) => createHash("sha1").update(array).digest("base64"));

export const labelOf = (choice: Choice) =>
  Object.keys(choice)
    .sort()
    .map((name) => `${name}=${choice[name]}`)
    .join(", ");

/** Takes `steps` steps. A run that resumes does the second half in a new simulation. */
export function simulate<Run extends { save(): Uint8Array; dispose(): void }>(
  create: (extra: { checkpoint?: Uint8Array; threads: number }) => Run,
  { threads, resumes }: Manner,
  steps: number,
  step: (run: Run, index: number) => void,
): Run {
  let run = create({ threads });
  for (let index = 0; index < steps; index++) {
    if (resumes && index === steps >> 1) {
      const checkpoint = run.save();
      run.dispose();
      run = create({ threads, checkpoint });
    }
    step(run, index);
  }
  run.dispose();
  return run;
}
