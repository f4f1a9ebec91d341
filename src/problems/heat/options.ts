// Reads the options of the heat equation.
import { InputError } from "../../../kernels/errors.js";
import { fieldsOf } from "../../../schemes/conditions.js";
import { type Field, namesTime } from "../../../trees/field.js";
import { optional, readChoice, readFunction, readNumber, readObject } from "../../fields/read.js";
import { toField } from "../../fields/scalar.js";
import { refuseShared } from "../options/grid.js";
import { readPositive } from "../options/numbers.js";
import { readSchedule } from "../options/schedule.js";
import { POISSON_KEYS, type PoissonProblem, readPoissonOptions } from "../poisson/options.js";
import type { HeatSolution } from "./types.js";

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

export function readStepperOptions(options: unknown): HeatProblem {
  const { initial, time: givenTime, adapt, ...steady } = readObject(options, [], KEYS);
  const time = readObject(givenTime, ["time"], TIME_KEYS);
  const start =
    optional(time.start, (value) => readNumber(value, ["time", "start"], "a finite number")) ?? 0;
  const at = (now: number): PoissonProblem => readPoissonOptions(steady, now);
  const { refinement, equation, data } = at(start);
  if (adapt !== undefined) refuseShared(refinement, "adapt");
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
    step: readPositive(time.step, ["time", "step"]),
    damps: method !== "crank-nicolson",
    operatorVaries: inOperator.some(({ usesTime }) => usesTime),
    dataVary: inData.some((field) => field?.usesTime),
    adaptTolerance: optional(adapt, (value) =>
      readPositive(readObject(value, ["adapt"], ["tolerance"]).tolerance, ["adapt", "tolerance"]),
    ),
  };
}

export function readHeatOptions(options: unknown): HeatProblem & {
  outputs: number[];
  onOutput: ((solution: HeatSolution) => unknown) | undefined;
} {
  const { onOutput, ...rest } = readObject(options, [], [...KEYS, "onOutput"]);
  const { end, outputs, ...time } = readObject(
    rest.time,
    ["time"],
    [...TIME_KEYS, "end", "outputs"],
  );
  const problem = readStepperOptions({ ...rest, time });
  return {
    ...problem,
    outputs: readSchedule({ end, outputs }, problem.start, problem.step),
    onOutput: optional(onOutput, (value) => readFunction<[HeatSolution]>(value, ["onOutput"])),
  };
}
