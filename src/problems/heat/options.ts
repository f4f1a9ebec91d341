// Reads the options of the heat equation.
import { InputError, LimitError, type OptionPath } from "../../../kernels/errors.js";
import { isList } from "../../../kernels/lists.js";
import { fieldsOf } from "../../../schemes/conditions.js";
import type { Field } from "../../../trees/field.js";
import { toField } from "../../fields/scalar.js";
import { POISSON_KEYS, type PoissonProblem, readPoissonOptions } from "../poisson-options.js";
import { optional, readChoice, readFunction, readNumber, readObject } from "../read.js";
import type { HeatSolution } from "./types.js";

/** Times that differ by less than this share of a step are the same. */
export const SAME_TIME = 1e-9;
const MAX_OUTPUTS = 1e6;
const KEYS = [...POISSON_KEYS, "initial", "time", "adapt"] as const;
const TIME_KEYS = ["start", "step", "method"] as const;

export interface HeatProblem {
  /** The steady problem with the fields of a time. */
  at: (time: number) => PoissonProblem;
  initial: Field;
  start: number;
  step: number;
  damps: boolean;
  /** Whether the operator changes with time, and whether the data do. */
  operatorVaries: boolean;
  dataVary: boolean;
  adaptTolerance: number | undefined;
}

export function readStep(value: unknown, path: OptionPath): number {
  return readNumber(value, path, "a positive number", (step) => step > 0);
}

export function readStepperOptions(options: unknown): HeatProblem {
  const { initial, time: givenTime, adapt, ...steady } = readObject(options, [], KEYS);
  const time = readObject(givenTime, ["time"], TIME_KEYS);
  const start =
    optional(time.start, (value) => readNumber(value, ["time", "start"], "a finite number")) ?? 0;
  const at = (now: number): PoissonProblem => readPoissonOptions(steady, now);
  const { refinement, equation, data } = at(start);
  const { parts, walls, jumps } = data.conditions;
  const shapes = [refinement.shape, ...refinement.features, ...parts.map(({ where }) => where)];
  const moving = shapes.find((shape) => shape && namesTime(shape));
  if (moving) throw new InputError(moving.path, "depends on t, but a shape must stand still");

  const conditions = [
    ...walls.filter((wall) => wall !== undefined),
    ...parts.map(({ condition }) => condition),
  ];
  const materials = equation.interface?.sides ?? [equation];
  const inOperator = [
    ...materials.flatMap(({ coefficient, reaction }) => [coefficient, reaction]),
    ...conditions.flatMap((condition) => fieldsOf(condition).slice(1)),
  ];
  const inData = [
    ...data.sources,
    ...conditions.map(({ value }) => value),
    jumps?.value,
    jumps?.flux,
  ];
  const method = optional(time.method, (name) =>
    readChoice(name, ["time", "method"], ["tr-bdf2", "crank-nicolson"]),
  );
  return {
    at,
    initial: toField(initial === undefined ? 0 : initial, {
      path: ["initial"],
      dimension: refinement.lattice.dimension,
      time: start,
    }),
    start,
    step: readStep(time.step, ["time", "step"]),
    damps: method !== "crank-nicolson",
    operatorVaries: inOperator.some(({ usesTime }) => usesTime),
    dataVary: inData.some((field) => field?.usesTime),
    adaptTolerance: optional(adapt, (value) =>
      readStep(readObject(value, ["adapt"], ["tolerance"]).tolerance, ["adapt", "tolerance"]),
    ),
  };
}

/** A function that names no argument at all is given the benefit of the doubt. */
function namesTime({ given, usesTime }: Field): boolean {
  return typeof given === "function" ? given.length > 3 : usesTime;
}

export function readHeatOptions(options: unknown): HeatProblem & {
  outputs: number[];
  onOutput: ((solution: HeatSolution) => unknown) | undefined;
} {
  const { onOutput, ...rest } = readObject(options, [], [...KEYS, "onOutput"]);
  const {
    end: givenEnd,
    outputs,
    ...time
  } = readObject(rest.time, ["time"], [...TIME_KEYS, "end", "outputs"]);
  const problem = readStepperOptions({ ...rest, time });
  const { start, step } = problem;
  const end = readNumber(
    givenEnd,
    ["time", "end"],
    `a number of at least the start, ${start}`,
    (value) => value >= start,
  );
  const before = (optional(outputs, (value) => readOutputs(value, start, end)) ?? []).filter(
    (output) => output < end - SAME_TIME * Math.min(step, end - start),
  );
  return {
    ...problem,
    outputs: [...before, end],
    onOutput: optional(onOutput, (value) => readFunction<[HeatSolution]>(value, ["onOutput"])),
  };
}

function readOutputs(value: unknown, start: number, end: number): number[] {
  const path = ["time", "outputs"];
  if (isList(value)) {
    let last = -Infinity;
    const wanted = `a time from ${start} to ${end}, later than the one before`;
    return Array.from(
      value,
      (item, i) =>
        (last = readNumber(
          item,
          [...path, i],
          wanted,
          (time) => time >= start && time <= end && time > last,
        )),
    );
  }
  const every = readStep(readObject(value, path, ["every"]).every, [...path, "every"]);
  const count = Math.floor((end - start) / every) + 1;
  if (count > MAX_OUTPUTS)
    throw new LimitError(
      [...path, "every"],
      `gives ${count} outputs, and the limit is ${MAX_OUTPUTS}`,
    );
  // Rounded, so that three times 0.1 is the 0.3 that was meant.
  return Array.from({ length: count }, (_, k) =>
    k === 0 ? start : Number((start + k * every).toPrecision(15)),
  );
}
