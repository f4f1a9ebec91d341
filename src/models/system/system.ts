// Fields that diffuse, react and are carried, and whose formulas name each other. They are solved together,
// and stepped by BDF2, so they are second order in space and in time, however stiff the coupling is.
import {
  adaptUntilStill,
  atTime,
  type Criteria,
  type Domain,
  type Field,
  formula,
  InputError,
  type Model,
  type Simulation,
  Simulator,
  type Solution,
  solveCoupled,
  SolvedField,
} from "../../core/index.js";
import { refineFields, solutionsOf } from "../../core/internal.js";
import { gridOf, type OrTree, parse, type Parsed, readSchedule } from "../../core/options/index.js";
import {
  domainOf,
  equationsOf,
  inFields,
  initialOf,
  mapFields,
  ratesOf,
  regionsOf,
} from "./equations.js";
import { SYSTEM, SYSTEM_STEPPER } from "./options.js";
import type { Coupled, SystemOptions, SystemStepperOptions } from "./options.js";

type Fields = Record<string, Field>;

/** Of solving and adapting. Each gains a level at least, unless the tree flickers. */
const MOST_ROUNDS = 20;

/** Coupled fields in time. */
export interface System<Name extends string = string> extends Simulation {
  /** The fields now. They outlive the next step. */
  readonly fields: Record<Name, Solution>;
}

/**
 * Solves several equations whose formulas use each other's fields, and returns a solution for each. That is the
 * steady state or, with `time`, the state at its end.
 *
 * @example
 * ```ts
 * import { solveSystem } from "supratree";
 *
 * const { T } = solveSystem({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 4, max: 4 },
 *   fields: {
 *     V: { walls: { dirichlet: "2 * x" } },
 *     T: { reaction: 1, source: "dx(V)^2 + dy(V)^2", walls: { neumann: 0 } },
 *   },
 * });
 * console.log(T.at(0.5, 0.5)); // 4.000
 * ```
 */
export function solveSystem<Name extends string>(
  options: OrTree<SystemOptions<Name>>,
): Record<Name, Solution> {
  const { time, onOutput, accuracy, ...given } = parse(SYSTEM, options);
  if (accuracy && (time ?? given.adapt))
    throw new InputError(
      [time ? "time" : "adapt"],
      "cannot stand beside accuracy, which chooses the tree for steady fields",
    );
  if (accuracy) return solveToAccuracy(given, accuracy);
  if (!time) return solveSteadily(given);
  // A bad schedule is refused before the set-up.
  readSchedule(time, time.start ?? 0, time.step);
  const system = new Stepper(given, time);
  system.run(time, () => onOutput?.(system.fields, system.time));
  system.dispose();
  return system.fields;
}

/**
 * Sets up the coupled equations of `solveSystem` as a simulation, whose steps you take yourself.
 *
 * @example
 * ```ts
 * import { createSystem } from "supratree";
 *
 * const decay = createSystem({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 3, max: 3 },
 *   fields: { a: { initial: 1, reaction: 1 }, b: { source: "a" } },
 *   walls: { neumann: 0 },
 *   time: { step: 0.05 },
 * });
 * decay.advanceTo(1);
 * console.log(decay.fields.b.integral()); // 0.63
 * ```
 */
export function createSystem<Name extends string>(
  options: OrTree<SystemStepperOptions<Name>>,
): System<Name> {
  const { time, checkpoint, ...given } = parse(SYSTEM_STEPPER, options);
  return new Stepper(given, time, checkpoint);
}

function modelOf(given: Coupled): Model<Fields> {
  const { fields, domain, materials, coordinates, parameters, boundary, walls, newton } = given;
  return {
    kind: "system",
    identity: {
      ...{ domain, materials, coordinates, parameters, boundary, walls },
      fields: mapFields(given, (field) => ({ ...field, initial: undefined })),
    },
    start(on) {
      const first = startOn(on, given);
      // A field without a capacity has no past, so it starts from what the others make of it.
      const led = Object.entries(first).filter(
        ([name]) =>
          fields[name].capacity === 0 &&
          !fields[name].materials?.some(({ capacity }) => capacity) &&
          fields[name].initial === undefined,
      );
      if (led.length === 0) return first;
      const equations = (some: Fields): ReturnType<typeof equationsOf> => {
        const all = equationsOf(given, { ...ratesOf(given, () => 0), ...first, ...some });
        return Object.fromEntries(led.map(([name]) => [name, all[name]]));
      };
      const guesses = Object.fromEntries(led);
      return { ...first, ...inFields(given, () => solveCoupled(on, guesses, equations, newton)) };
    },
    step({ on, now, ddt }) {
      const equations = (next: Fields): ReturnType<typeof equationsOf> => {
        const rates = ratesOf(given, (name) => {
          const { from, over } = ddt(name)[0].ddt;
          return formula("(u - from) / over", { u: next[name], from, over });
        });
        return equationsOf(given, { ...rates, ...next }, ddt);
      };
      return inFields(given, () => solveCoupled(on, now, equations, newton));
    },
    refine: given.adapt && ((now) => criteriaOf(given, now)),
    refinesFirst: true,
    halvings: 6,
  };
}

class Stepper extends Simulator<Fields> implements System {
  readonly #given: Coupled;
  #shown: { state: Fields; fields: Record<string, Solution> } | undefined;

  constructor(
    given: Coupled,
    time: SystemStepperOptions["time"],
    checkpoint?: SystemStepperOptions["checkpoint"],
  ) {
    const { start: startTime = 0, step: timeStep, tolerance } = time;
    const options = { startTime, timeStep, tolerance, checkpoint };
    super(domainOf(given, startTime), modelOf(given), options, ["time", "step"]);
    this.#given = given;
  }

  get fields(): Record<string, Solution> {
    const [{ state, domain, time, report }, given] = [this, this.#given];
    if (this.#shown?.state === state) return this.#shown.fields;
    const equations = (now: Fields): ReturnType<typeof equationsOf> =>
      equationsOf(given, { ...ratesOf(given, () => 0), ...now });
    // Before the first step, the fields have met no equation yet, and so have no fluxes.
    const solved = Object.values(state).every((field) => field instanceof SolvedField)
      ? (state as Record<string, SolvedField>)
      : inFields(given, () =>
          atTime(time, () => solveCoupled(domain, state, equations, { maxIterations: 0 })),
        );
    this.#shown = { state, fields: solutionsOf(solved, report) };
    return this.#shown.fields;
  }
}

function solveSteadily(given: Coupled): Record<string, Solution> {
  const first = domainOf(given, undefined);
  let solved = solveOn(first, given, startOn(first, given, true));
  const improve = (on: Domain): Domain => {
    const next = on.adaptIfCoarse(criteriaOf(given, solved));
    if (next !== on) solved = solveOn(next, given, solved);
    return next;
  };
  const on = adaptUntilStill(first, improve, given.adapt ? MOST_ROUNDS : 0);
  on.dispose();
  return solutionsOf(solved, { warnings: [...on.warnings, ...on.missedFeatures()] });
}

function solveToAccuracy(
  given: Coupled,
  { field, ...accuracy }: NonNullable<Parsed<typeof SYSTEM>["accuracy"]>,
): Record<string, Solution> {
  const names = Object.keys(given.fields);
  if (field === undefined && names.length > 1)
    throw new InputError(["accuracy", "field"], `is missing; give one of ${names.join(", ")}`);
  if (field !== undefined && !names.includes(field))
    throw new InputError(["accuracy", "field"], `"${field}" is none of ${names.join(", ")}`);
  const { domain, coordinates } = given;
  const shapes = { domain, coordinates, materials: regionsOf(given) };
  const options = { ...gridOf(given), ...shapes, accuracy };
  return refineFields(options, field ?? names[0], (tree, guesses) => {
    const on = domainOf(
      { ...given, tree, box: undefined, levels: undefined, refine: undefined },
      undefined,
    );
    const fields = solveOn(on, given, guesses ?? startOn(on, given, true));
    on.dispose();
    return {
      fields,
      solutions: solutionsOf(fields, { warnings: [...on.warnings, ...on.missedFeatures()] }),
    };
  });
}

function solveOn(on: Domain, given: Coupled, guesses: Fields): Record<string, SolvedField> {
  return inFields(given, () =>
    solveCoupled(on, guesses, (fields) => equationsOf(given, fields), given.newton),
  );
}

function startOn(on: Domain, given: Coupled, isSteady = false): Fields {
  return inFields(given, () => initialOf(given, (initial) => on.field(initial), isSteady));
}

function criteriaOf({ adapt }: Coupled, fields: Fields): Criteria {
  const { tolerance } = adapt!;
  if (typeof tolerance === "number")
    return { errors: Object.values(fields).map((u) => [u, tolerance]) };
  return { errors: Object.entries(tolerance).map(([name, own]) => [fields[name], own]) };
}
