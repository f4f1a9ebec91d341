// A system of conservation laws as a model: its start, its steps, and a tree that follows it.
import { withArena } from "../../../kernels/arena.js";
import { maxOver, ofLargest } from "../../../kernels/communicator.js";
import { InputError } from "../../../kernels/errors.js";
import { FaceKind } from "../../../kernels/generated/module.js";
import { threadSlots } from "../../../kernels/pool.js";
import { positionOf } from "../../../trees/sampler.js";
import { context, warn } from "../context.js";
import { checkDomain, type Domain } from "../domain.js";
import { Field } from "../field.js";
import { type Container, container, dependsOnTime } from "../flow/container.js";
import { parse } from "../options/index.js";
import { Averages } from "../spaces/averages.js";
import { checkPlainBox } from "../spaces/cells.js";
import type { Clock, Model, Step } from "../time/model.js";
import { Formulas } from "./formulas.js";
import { CONSERVATION_LAW, type ConservationLawOptions, type Law } from "./options.js";
import { plannedLevels, scoutingLevels } from "./regrid.js";
import { blowUp, refusal, Stepper } from "./stepper.js";
import { thinSolidWarnings } from "./thin-solids.js";

/** A solid's surface, at the points where it crosses a line between two cells' centres. With a `comm`, each rank has its own points. */
export interface SolidSamples {
  /** One coordinate per axis for each point. */
  points: Float64Array;
  /** Laid out alike: the outward normal times the area, for sums over the surface. */
  areas: Float64Array;
  /** The primitive variables there. */
  values: Record<string, Float64Array>;
}

/** A model for `simulate`, whose state holds the conserved fields. */
export interface ConservationLaw extends Model<Record<string, Field>> {
  /** The longest step that `cfl` allows. */
  maxStep(now: Record<string, Field>, clock: Pick<Clock, "time">): number;
  /** A model that splits its step may call it as one part. */
  step(
    step: Pick<Step<Record<string, Field>>, "now" | "dt" | "time"> & {
      clock: Pick<Clock, "steps">;
    },
  ): Record<string, Field>;
  /** The primitive variables of a state. They go on for two cells into a solid, which no integral counts. */
  primitives(state: Record<string, Field>, time?: number): Record<string, Field>;
  /** The primitive variables on the surface of the solid. */
  onSolid(state: Record<string, Field>, time?: number): SolidSamples;
}

const USUAL_INTERVAL = 6;
/** A shock is slower than the fastest wave, and is seen a cell ahead. */
const MARGIN_PER_CELL_CROSSED = 0.6;

/**
 * Creates a model for `simulate` that solves conservation laws by explicit finite volumes. It runs on the tree of
 * `on`, or on finer ones.
 */
export function conservationLaw(on: Domain, options: ConservationLawOptions): ConservationLaw {
  checkPlainBox(checkDomain(on), "a conservation law");
  const law = new FiniteVolumes(on.widened, parse(CONSERVATION_LAW, options, [], on.dimension));
  // Its members are plain, so that a model may spread it.
  return {
    kind: "conservation-law",
    identity: { ...options, adapt: undefined, limiter: undefined, cfl: undefined },
    start: () => law.start(context()?.time ?? 0),
    maxStep: (now, { time }) => law.maxStep(now, time),
    step: ({ now, dt, time, clock }) => law.step(now, dt, time, clock.steps + 1),
    fastestPoint: (now) => law.fastestPoint(now),
    primitives: (state, time = 0) => law.primitives(state, time),
    onSolid: (state, time = 0) => law.onSolid(state, time),
  };
}

class FiniteVolumes {
  readonly #formulas: Formulas;
  readonly #within: Container | undefined;
  readonly #moves: boolean;
  /** No tree is coarser. It follows a solid that stands still. */
  readonly #floor: Domain;
  /** The steps between new trees, or 0 if there are none. */
  readonly #interval: number;

  constructor(
    on: Domain,
    readonly law: Law,
  ) {
    this.#formulas = new Formulas(law, on.lattice);
    this.#within = law.solid && container(on, { solid: law.solid.shape });
    const solid = this.#within?.solid;
    this.#moves = solid !== undefined && dependsOnTime(solid, on, 0);
    this.#floor = solid && !this.#moves ? on.adapt({ fronts: [solid] }) : on;
    const adapts = (law.adapt !== undefined || this.#moves) && on.levelSpan > 0;
    this.#interval = adapts ? (law.adapt?.every ?? USUAL_INTERVAL) : 0;
  }

  start(time: number): Record<string, Field> {
    const within = this.#within;
    let on = this.#moves ? this.#floor.adapt({ fronts: [within!.solid!] }) : this.#floor;
    if (within) thinSolidWarnings(on, within).forEach(warn);
    if (this.law.cfl > 1)
      warn("With a cfl above 1 the steps are unstable, and the answer may be wrong.");
    if (this.#interval) on = on.withLevels(scoutingLevels(on));
    for (let round = 0; ; round++) {
      const [fields, next] = this.#with(on, time, (stepper) => {
        stepper.holds = undefined;
        stepper.evaluate(this.#formulas.initial, time, stepper.state);
        const flaw = stepper.recover(time);
        if (flaw) throw refusal(flaw, flaw.name ? ["initial", flaw.name] : ["speed"]);
        stepper.fillSolids(time);
        // A bad wall is refused now, and not in the first step.
        stepper.rateBeyond(time);
        const isLast = !this.#interval || round > 2 * on.levelSpan;
        return [this.#fieldsOf(on, stepper), isLast ? on : this.#planned(on, stepper, time)];
      });
      if (next === on) return fields;
      on.dispose();
      on = next;
    }
  }

  maxStep(now: Record<string, Field>, time: number): number {
    const rate = this.#loaded(now, time, time, (stepper) =>
      Math.max(stepper.fastest.rate, stepper.rateBeyond(time)),
    );
    return this.law.cfl / maxOver(this.#floor.refinement.comm, [rate])[0];
  }

  fastestPoint(now: Record<string, Field>): number[] {
    const time = context()?.time ?? 0;
    return this.#loaded(now, time, time, ({ grid, fastest }) =>
      ofLargest(this.#floor.refinement.comm, fastest.rate, () =>
        positionOf(grid.cells.centers, fastest.leaf),
      ),
    );
  }

  /** A moving solid stands where it is in the middle of the step. */
  step(now: Record<string, Field>, dt: number, time: number, steps: number): Record<string, Field> {
    const on = this.#domainOf(now);
    return this.#loaded(now, time - dt, time - dt / 2, (stepper) => {
      stepper.holds = undefined;
      stepper.advance(time, dt);
      if (this.#moves) stepper.fillSolids(time);
      const isDue = this.#interval > 0 && steps % this.#interval === 0;
      const next = isDue ? this.#planned(on, stepper, time) : on;
      if (next === on) return this.#fieldsOf(on, stepper);
      return this.#with(next, time, (target) => {
        // Slopes of the conserved fields may leave a new cell with a negative pressure. Constants cannot.
        const move = (isFlat: boolean): ReturnType<Stepper["recover"]> => {
          withArena((scratch) =>
            stepper.reconstructState(scratch, isFlat).resample(target.grid.cells, target.state),
          );
          return target.recover(time);
        };
        const flaw = move(false) && move(true);
        if (flaw) throw blowUp(flaw, time);
        return this.#fieldsOf(next, target);
      });
    });
  }

  primitives(state: Record<string, Field>, time: number): Record<string, Field> {
    return this.#loaded(state, time, time, (stepper) => {
      const { linear, grid } = stepper;
      const on = this.#domainOf(state);
      const space = grid.isSolid ? new Averages(on, grid.isSolid.slice()) : on.space("averages");
      stepper.extend();
      if (grid.isSolid) stepper.holds = undefined;
      return Object.fromEntries(
        this.#formulas.primitives.map((name, k) => {
          const data = linear.column(k);
          space.adopt(data, linear.risesOf(k));
          return [name, new Field(space, data)];
        }),
      );
    });
  }

  onSolid(state: Record<string, Field>, time: number): SolidSamples {
    const { primitives, surface, lattice } = this.#formulas;
    const { dimension } = lattice;
    const halves = lattice.unit.slice(0, dimension).map((step) => step / 2);
    const [points, areas, values]: [number[], number[], number[][]] = [
      [],
      [],
      primitives.map(() => []),
    ];
    this.#loaded(state, time, time, ({ linear, faces }) =>
      withArena((scratch) => {
        linear.limit();
        for (const group of faces.groups.filter(({ kind }) => kind === FaceKind.solid)) {
          const out = scratch.doubles(linear.width * group.count);
          group.evaluate(linear.pointer, surface, time, out);
          const normal = group.direction >> 1;
          const unitArea = halves.reduce(
            (area, half, axis) => (axis === normal ? area : area * half),
            group.direction & 1 ? -1 : 1,
          );
          group.places.sides.forEach((side, face) => {
            if (!group.isOwned(face)) return;
            points.push(...positionOf(group.places.points, face));
            areas.push(
              ...halves.map((_, axis) =>
                axis === normal ? unitArea * side ** (dimension - 1) : 0,
              ),
            );
            values.forEach((list, k) => list.push(out[linear.width * face + k]));
          });
        }
      }),
    );
    return {
      points: Float64Array.from(points),
      areas: Float64Array.from(areas),
      values: Object.fromEntries(primitives.map((name, k) => [name, Float64Array.from(values[k])])),
    };
  }

  #domainOf(state: Record<string, Field>): Domain {
    const [first] = this.#formulas.conserved;
    const odd = this.#formulas.conserved.find((name) => !(state?.[name] instanceof Field));
    if (odd) throw new InputError(["state", odd], "must be a field");
    if (state[first].domain.lattice === this.#floor.lattice) return state[first].domain.widened;
    throw new InputError(["state"], "belongs to another domain than the law");
  }

  #planned(on: Domain, stepper: Stepper, time: number): Domain {
    const margin = Math.max(Math.ceil(MARGIN_PER_CELL_CROSSED * this.law.cfl * this.#interval), 2);
    const levels = plannedLevels(stepper, time, this.#floor, margin);
    return on.hasLevels(levels) ? on : on.withLevels(levels);
  }

  /** `time` tells where a moving solid is. */
  #with<T>(on: Domain, time: number, work: (stepper: Stepper) => T): T {
    return on.use((cache) => {
      const cells = on.space("averages").cellsIn(cache);
      const keys = [this, threadSlots(), this.#moves && time];
      return work(
        cache.keepWhile(
          "finite volumes",
          keys,
          (arena) =>
            new Stepper(
              arena,
              this.#formulas,
              cells,
              this.#within?.at(this.#moves ? time : 0).solid,
            ),
        ),
      );
    });
  }

  /** A state that the last step has left in the kernels' memory is not loaded again. */
  #loaded<T>(
    state: Record<string, Field>,
    time: number,
    solidTime: number,
    work: (stepper: Stepper) => T,
  ): T {
    const on = this.#domainOf(state);
    const fields = this.#formulas.conserved.map((name) => state[name]);
    return this.#with(on, solidTime, (stepper) => {
      const held = stepper.holds as Field[] | undefined;
      const isSteady = this.#formulas.recovery.given.length === 0;
      if (!isSteady || !fields.every((field, k) => field === held?.[k])) {
        stepper.holds = undefined;
        fields.forEach((field, k) =>
          stepper.state.set(on.field(field, "averages").data, k * stepper.grid.count),
        );
        const flaw = stepper.recover(time);
        if (flaw) throw blowUp(flaw, time);
        stepper.holds = fields;
      }
      return work(stepper);
    });
  }

  #fieldsOf(on: Domain, stepper: Stepper): Record<string, Field> {
    const { conserved } = this.#formulas;
    const { count } = stepper.grid;
    const fields = conserved.map(
      (_, k) => new Field(on.space("averages"), stepper.state.slice(k * count, (k + 1) * count)),
    );
    stepper.holds = fields;
    return Object.fromEntries(conserved.map((name, k) => [name, fields[k]]));
  }
}
