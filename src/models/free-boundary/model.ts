// The step of every free-boundary problem, second order in space and time (after Mirzadeh and others, 2016):
//
// 1. Any nuclei appear, and the front moves as its last speeds lead it.
// 2. All fields take a step of BDF2 around it, coupled through their conditions there.
// 3. The speed that they give it corrects its move, through a filter that stands in for implicit surface tension.
import {
  adaptUntilStill,
  advanceFront,
  advect,
  atTime,
  compute,
  type Criteria,
  type Domain,
  type Field,
  formula,
  type Front,
  frontOf,
  frontStep,
  type Model,
  movingFront,
  type Scalar,
  startFront,
  type Step,
  type Vessel,
  warn,
} from "../../core/index.js";
import { openLedger, posted } from "./balance.js";
import { watchBirths, withNuclei } from "./births.js";
import {
  ageOf,
  criteriaOf,
  lagExcess,
  meanOn,
  REJECTED,
  shortestStep,
  slowingAfterJump,
  spreadStep,
  survey,
} from "./control.js";
import { Medium } from "./medium.js";
import { completed, extrapolated, type Past, type Phases, solvePhases } from "./phases.js";
import { type Bulk, filmsOf, type Parts, partsOf, type Problem, type State } from "./problem.js";
import { withVolumeKept } from "./volume.js";

/** A step aims at this share of the length that its error allows, and shrinks by at most the other. */
const [SAFETY, LEAST_FACTOR] = [0.9, 0.25];
/** Couplings that do not settle in a step may do so in shorter ones. */
const HALVINGS = 3;
/** In cells: the longest length over which a first speed is smoothed. */
const WIDEST = 16;
/** Stands for no bound, since a state is finite. */
const UNBOUNDED = 1e300;

/** The regions and the fields of a state. */
export function mediumOf(problem: Problem, vessel: Vessel, shape: Field, parts: Parts[]): Medium {
  const named = problem.fields.map(({ name }, i) => [name, parts[i]] as const);
  return new Medium(shape, vessel, Object.fromEntries(named));
}

export function partsIn({ fields }: Problem, state: State): Parts[] {
  return fields.map((bulk) => partsOf(bulk, (key) => state[key] as Field));
}

export function modelOf(problem: Problem, vessel: Vessel): Model<State> {
  const { fields, velocity, given } = problem;
  const { cfl } = given;
  const keys = fields.flatMap(({ stores }) => Object.values(stores));
  const isTransient = fields.some((bulk) => bulk.isTransient);
  const mediumWith = (shape: Field, parts: Parts[]): Medium =>
    mediumOf(problem, vessel, shape, parts);
  const stored = (parts: Parts[]): Record<string, Field> =>
    Object.fromEntries(
      fields.flatMap(({ stores }, i) =>
        Object.entries(stores).map(([store, key]) => [key, parts[i][store as keyof Parts]!]),
      ),
    );
  const [u = 0, v = 0, w = 0] = velocity ?? [];
  /** The part of the front's speed that the velocity gives it. */
  const carried = velocity ? formula("nx * u + ny * v + nz * w", { u, v, w }) : 0;
  const plus = (speed: Field, turn: number): Field =>
    velocity ? compute("speed + turn * carried", { speed, turn, carried }) : speed;
  const frontAt = (shape: Field): Front => frontOf(shape, { mirrored: !problem.isUnmirrored });

  /** A short step from fields that have no past. */
  const solveFirst = (shape: Field, now: Parts[], implicitStep: number): Phases => {
    const front = frontAt(shape);
    const past = { now, before: now, lead: 0, ratio: 0, implicitStep };
    return solvePhases(problem, vessel, { front, predicted: front.field(0) }, past);
  };

  /** The fields at the start. The tree must also resolve what a first step makes of the walls and the sources. */
  const firstFields = (first: Field): { shape: Field; parts: Parts[]; trial?: Phases } => {
    let found!: ReturnType<typeof firstFields>;
    const sampleOn = (shape: Field): void => {
      let parts = fields.map((bulk) => initialParts(bulk, mediumWith(shape, [])));
      const medium = mediumWith(shape, parts);
      const step = isTransient ? shortestStep(shape.domain, diffusivityOf(problem, medium)) : 1;
      const solveIt = (): Phases => solveFirst(shape, parts, step);
      // A steady field may name those before it, so each round makes one more of them right.
      for (let round = 1; !isTransient && keys.length > 0 && round < fields.length; round++)
        parts = solveIt().fields.map((own) => own.parts);
      const time = given.startTime ?? 0;
      const trial = !isTransient ? solveIt() : problem.adapts ? atTime(time, solveIt) : undefined;
      found = { shape, parts, trial };
    };
    sampleOn(first);
    adaptUntilStill(first.domain, (on: Domain) => {
      if (!problem.adapts || !found.trial) return on;
      const { medium, fields: solved } = found.trial;
      const { scales } = survey(problem, medium, solved);
      const criteria = criteriaOf(
        problem,
        medium,
        solved.map(({ parts }) => parts),
        scales,
      );
      const next = on.adapt({ ...criteria, fronts: [found.shape, ...vessel.fronts] });
      if (next.tree.totalLeafCount() <= 1.02 * on.tree.totalLeafCount()) return on;
      sampleOn(found.shape.to(next));
      return next;
    });
    return found;
  };

  /** The speed of a trial step, filtered for a whole one. Surface tension makes the filter's area grow as τ^(2/3). */
  const firstSpeed = (front: Front, coupled: Phases["coupled"], trialStep: number): Field => {
    if (!coupled) return front.field(0);
    const speed = front.field(coupled.speed);
    const { smoothing = 0 } = problem.filter ?? coupled.filter;
    const step = Math.min(
      (cfl * front.domain.cellSize.min) / meanOn(front, vessel, speed),
      given.timeStep ?? Infinity,
    );
    const area = Math.min(
      smoothing * (step / trialStep) ** (2 / 3),
      (WIDEST * front.domain.cellSize.max) ** 2,
    );
    return front.smooth(speed, area || 0, 2, vessel.distancesOn(front.domain).cavity);
  };

  /** What a front has left behind has no rate, and so no history. */
  const earlierParts = ({ now, before }: Step<State>): Parts[] =>
    fields.map((bulk) =>
      partsOf(bulk, (key) => (key === bulk.stores.behind ? (now[key] as Field) : before(key))),
    );

  /** The fields before a step, carried by any velocity to where they are at its end. */
  const pastOf = (step: Step<State>): Past => {
    const { now, dt, clock, lead, ratio, implicitStep } = step;
    const carry = (parts: Parts[], time: number): Parts[] =>
      parts.map(({ around, ...phases }) => {
        if (!velocity) return { ...phases, ...(around && { around }) };
        const moved = advect(Object.values(phases), velocity, time);
        const entries = Object.keys(phases).map((store, i) => [store, moved[i]]);
        return { ...(Object.fromEntries(entries) as Parts), ...(around && { around }) };
      });
    return {
      now: carry(partsIn(problem, now), dt),
      before: carry(earlierParts(step), dt + clock.lastStep),
      ...{ lead, ratio, implicitStep },
    };
  };

  return {
    kind: problem.kind,
    identity: problem.identity,
    start(on) {
      vessel.warnings.forEach(warn);
      const { shape: seed, name } = problem.seed;
      const films = isTransient ? filmsOf(problem) : [];
      const first = startFront(on, seed, { name, films, vessel });
      problem.check?.(frontAt(first));
      const { shape, parts, trial } = firstFields(first);
      if (shape !== first) first.domain.warnings.forEach(warn);
      const scales = trial && { scales: survey(problem, trial.medium, trial.fields).scales };
      const front = frontOf(shape);
      if (!isTransient) {
        const speed = plus(firstSpeed(front, trial!.coupled, 1), 1);
        const solved = stored(trial!.fields.map((own) => own.parts));
        return { ...movingFront(shape, vessel.fill(front, speed)), ...solved, ...scales };
      }
      const medium = mediumWith(shape, parts);
      // Unless the data match on the front, its speed is left to the first, short step.
      const diffusivity = diffusivityOf(problem, medium);
      const age = trial?.coupled ? ageOf(problem, trial, diffusivity) : 0;
      const step = shortestStep(shape.domain, diffusivity);
      const speed = plus(firstSpeed(front, age > 0 ? trial!.coupled : undefined, step), 1);
      const moving = movingFront(shape, vessel.fill(front, speed));
      watchBirths(problem, [medium, medium], 0, undefined);
      const ledger = { ledger: openLedger(problem, medium, moving) };
      const mixed = parts.map((own, i) => withMixedCells(fields[i], medium, own));
      return { ...moving, ...stored(mixed), ...scales, ...ledger, age };
    },

    step(step) {
      const { now, dt, clock } = step;
      const old = mediumWith(now.shape, partsIn(problem, now));
      const criteria = (): Criteria => criteriaOf(problem, old, partsIn(problem, now), now.scales);
      const earlier = mediumWith(now.shape, earlierParts(step));
      const seeded = withNuclei(problem, now, [old, earlier], criteria);

      const slowing = slowingAfterJump(problem, now, step);
      const advanced = advanceFront({ ...step, now: seeded, slowing }, criteria, vessel);
      const front = frontAt(advanced.front.shape);
      const { shape, domain: on } = front;
      const past = pastOf(step.moveTo(on, keys));
      const predicted = plus(front.field(advanced.predicted), -1);
      const phases = solvePhases(problem, vessel, { front, predicted }, past);
      const { medium, coupled } = phases;
      const settled = coupled
        ? advanced.settle(plus(coupled.speed, 1), problem.filter ?? coupled.filter)
        : movingFront(shape);
      const moving = coupled
        ? withVolumeKept(
            problem,
            vessel,
            now,
            { front, moving: settled, speed: coupled.speed },
            step,
          )
        : settled;
      if (coupled) problem.watch?.(coupled.names, front, clock);
      const parts = phases.fields.map((own) => own.parts);

      const speed = coupled?.speed;
      const roughness =
        speed &&
        meanOn(front, vessel, compute("speed - predicted", { speed, predicted })) /
          meanOn(front, vessel, speed);
      const { scales, ...errors } = survey(
        problem,
        medium,
        phases.fields,
        now.scales,
        Math.min(roughness || 0, 1),
      );
      const ofLag = coupled ? lagExcess(advanced.front, settled, vessel, errors.layer) : 0;
      const excess = Math.max(clock.steps > 0 ? errors.excess : 0, ofLag);
      const mediums = [parts, past.now].map((own) => mediumWith(shape, own));
      const ofBirths = watchBirths(problem, mediums, clock.steps + 1, scales);
      const fastest = moving.speeds.maxNorm();
      const shortest = isTransient
        ? Math.min(
            shortestStep(on, diffusivityOf(problem, medium)),
            (cfl * on.cellSize.min) / fastest / 2,
          )
        : 0;
      const factor = Math.max(Math.min(SAFETY / Math.sqrt(excess), ofBirths), LEAST_FACTOR);
      // No step is short enough to follow a birth.
      const mayRetry = seeded === now && SAFETY * dt > shortest;
      const pace = Float64Array.of(
        Math.min(Math.max(factor * dt, shortest), UNBOUNDED),
        mayRetry ? Math.min(excess, UNBOUNDED) : 0,
      );
      const ledger = isTransient && {
        ledger: posted(
          problem,
          now.ledger ?? openLedger(problem, old, now),
          { front, phases },
          step,
        ),
      };
      return { ...moving, ...stored(parts), scales, pace, ...ledger, age: now.age ?? 0 };
    },

    maxStep(now, clock) {
      const { domain: on } = now.shape;
      const bounds = [frontStep(now, clock, cfl)];
      if (now.pace && now.pace[0] < UNBOUNDED) bounds.push(now.pace[0]);
      if (isTransient) {
        const diffusivity = diffusivityOf(problem, mediumWith(now.shape, partsIn(problem, now)));
        bounds.push(
          spreadStep(on, diffusivity, clock.time - clock.startTime + (now.age ?? 0), cfl),
        );
      }
      if (velocity && isTransient)
        bounds.push(
          (2 * cfl * on.cellSize.min) / on.field(formula("hypot(u, v, w)", { u, v, w })).maxNorm(),
        );
      return Math.min(...bounds);
    },
    retry: (now, { pace }) => (pace![1] > REJECTED ? { ...now, pace: pace! } : undefined),
    restore(saved) {
      const lists = ["scales", "sweep", "pace", "ledger"].filter((name) => saved.has(name));
      const { shape, lags } = movingFront(saved.field("shape", "nodes"));
      return {
        shape,
        speeds: saved.field("speeds", lags),
        lags: saved.field("lags", lags),
        ...(saved.has("debts") && { debts: saved.field("debts", lags) }),
        ...Object.fromEntries(keys.map((key) => [key, saved.field(key)])),
        ...Object.fromEntries(lists.map((name) => [name, saved.list(name)])),
        ...(saved.has("age") && { age: saved.list("age", 1)[0] }),
      };
    },
    halvings: HALVINGS,
    fastestPoint: ({ speeds }) => speeds.peakPoint(),
  };
}

/** Each region is sampled on its own side alone, and then extrapolated. */
function initialParts(bulk: Bulk, medium: Medium): Parts {
  const { on, distances } = medium;
  const { stores, sides } = bulk;
  if (!stores[sides[0]]) return {};
  const extent = medium.extentOf(bulk) ?? -1;
  const own = medium.sided(bulk, (side) => bulk.initial(side));
  const other = stores.around ? medium.inMaterials(bulk, (i) => bulk.initial(i)) : 0;
  const names = { extent, around: (stores.around && distances.around) ?? 1, other, own };
  const u = on.field(formula("extent >= 0 ? 0 : around < 0 ? other : own", names));
  const parts = completed(medium, extrapolated(bulk, medium, u));
  return stores.behind ? { ...parts, behind: on.field(bulk.initial("behind")) } : parts;
}

/** A node beside a material stands for some of both, so it starts with the content of both. */
function withMixedCells(bulk: Bulk, medium: Medium, parts: Parts): Parts {
  if (!parts.around) return parts;
  const around = medium.distances.around!;
  const capacityIn = (region: Parameters<Bulk["properties"]>[0]): Scalar =>
    medium.properties(bulk, region).capacity;
  const mean = compute(
    "(share * c1 * u1 + (1 - share) * c2 * u2) / (share * c1 + (1 - share) * c2)",
    {
      ...{
        u1: parts.around,
        c1: medium.inMaterials(bulk, capacityIn),
        share: medium.shareOf(around),
      },
      ...{ u2: medium.sided(bulk, (side) => parts[side]!), c2: medium.sided(bulk, capacityIn) },
    },
  );
  const half = medium.on.cellSize.max / 2;
  const mixed = Object.entries(parts).map(([store, own]) => [
    store,
    compute("abs(around) < half ? mean : own", { around, half, mean, own }),
  ]);
  return Object.fromEntries(mixed) as Parts;
}

/** The largest of any field and region. */
function diffusivityOf({ fields }: Problem, medium: Medium): number {
  const all = fields.flatMap((bulk) =>
    [...bulk.sides, ...(bulk.resistances?.keys() ?? [])].map((region) => {
      const { coefficient: k, capacity: c } = medium.properties(bulk, region);
      if (!bulk.isTransient) return 0;
      if (typeof k === "number" && typeof c === "number") return k / c;
      const within = medium.extentOf(bulk) ?? -1;
      return medium.on
        .field(formula("within < 0 && c > 0 ? k / c : 0", { within, k, c }))
        .range()[1];
    }),
  );
  return Math.max(...all.filter(Number.isFinite));
}
