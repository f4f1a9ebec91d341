// What the papers' methods on the nodes share: their state, the choice of steps and of trees, and their answers.
import {
  atTime,
  type Clock,
  type Container,
  curl,
  type Domain,
  type Field,
  formula,
  magnitude,
  type Model,
  type SampledField,
  type Saved,
  type Scalar,
  secondDerivative,
  Simulator,
  type Tree,
} from "../../../core/index.js";
import { components, type Flow, inLeaf, Setup, shown } from "../flow.js";
import type { FlowAdaptation } from "../options.js";

/** A step is kept while its bound stays within this factor above it, so that the solvers serve again. */
const HELD_WITHIN = 1.3;
export const COMPONENTS = ["u", "v", "w"];

/** It has u, v and in 3D w too. `shape` is a level set that the tree follows. */
export type FlowState = { shape: Field; pressure: Field; u: Field; v: Field; w?: Field };

export function velocityOf({ u, v, w }: FlowState): Field[] {
  return w ? [u, v, w] : [u, v];
}

const speeds = new WeakMap<Field, Field>();

function speedOf(velocity: Field[]): Field {
  if (!speeds.has(velocity[0])) speeds.set(velocity[0], magnitude(velocity));
  return speeds.get(velocity[0])!;
}

export class NodalSetup extends Setup {
  firstVelocity(on: Domain): Field[] {
    return this.within.impose(this.initial.map((part) => on.field(part)));
  }

  /** The step in which the fastest fluid, at the greatest acceleration, crosses `cfl` cells. */
  maxStep(now: FlowState, { lastStep }: Clock, ownAcceleration = 0): number {
    if (this.cfl === Infinity) return Infinity;
    const on = now.u.domain;
    const forces = this.force.map((part) =>
      typeof part === "number" ? part : on.field(part).maxNorm(),
    );
    const acceleration = Math.hypot(...forces) + ownAcceleration;
    const [distance, speed] = [this.cfl * on.cellSize.min, speedOf(velocityOf(now)).maxNorm()];
    const bound = (2 * distance) / (speed + Math.sqrt(speed * speed + 2 * acceleration * distance));
    const isHeld = lastStep <= bound && bound <= HELD_WITHIN * lastStep;
    return isHeld ? lastStep : bound / Math.sqrt(HELD_WITHIN);
  }
}

/** The cells that a velocity needs: rule (18) of Gibou, Min and Ceniceros (2007), and that of Losasso, Gibou and Fedkiw (2004). */
export function sizesFor(velocity: Field[], adapt: FlowAdaptation = {}): Scalar[] {
  const { secondDerivatives, vorticity } = adapt;
  const fastest = secondDerivatives || vorticity ? speedOf(velocity).maxNorm() : 0;
  if (fastest === 0) return [];
  const sizes = [];
  if (secondDerivatives) {
    const { min, max } = velocity[0].domain.cellSize;
    const allowed = secondDerivatives * fastest * (max / min) ** 2;
    const bends = velocity.flatMap((part) =>
      velocity.map((_, axis) => secondDerivative(part, axis)),
    );
    const names = Object.fromEntries(bends.map((bend, i) => [`bend${i}`, bend]));
    const terms = Object.keys(names).map((name) => `abs(${name})`);
    const bend = formula(`max(${terms.join()})`, names);
    sizes.push(formula("min(sqrt(allowed / bend), 1e100)", { allowed, bend }));
  }
  if (vorticity) {
    const [allowed, spin] = [vorticity * fastest, magnitude(curl(velocity))];
    sizes.push(formula("min(allowed / spin, 1e100)", { allowed, spin }));
  }
  return sizes;
}

export function restoreFlow(saved: Saved, pressureOn: "nodes" | "cells"): FlowState {
  const velocity = COMPONENTS.slice(0, saved.on.dimension).map((name) => saved.field(name));
  const [shape, pressure] = [saved.field("shape"), saved.field("pressure", pressureOn)];
  return { shape, pressure, ...components(velocity) };
}

export class FlowSimulator<S extends FlowState> extends Simulator<S> implements Flow {
  protected readonly within: Container;

  constructor(setup: Setup, model: Model<S>) {
    const { startTime, timeStep, checkpoint } = setup.given;
    const shared: Partial<Model<S>> = {
      identity: { ...setup.identity, ...model.identity },
      maxGrowth: setup.cfl === Infinity ? Infinity : 2,
      fastestPoint: (now) => speedOf(velocityOf(now)).peakPoint(),
    };
    super(setup.on, { ...model, ...shared }, { startTime, timeStep, checkpoint });
    this.within = setup.within;
    // Each step samples the solids too, so that a question never calls the caller's shape.
    atTime(this.time, () => this.within.shapeOn(this.domain));
  }

  get tree(): Tree {
    return this.domain.tree;
  }

  get velocity(): SampledField[] {
    return velocityOf(this.state).map(shown);
  }

  get speed(): SampledField {
    return shown(speedOf(velocityOf(this.state)));
  }

  get vorticity(): SampledField {
    const parts = curl(velocityOf(this.state));
    return shown(parts.length === 1 ? parts[0] : magnitude(parts));
  }

  isFluid(x: number, y: number, z?: number): boolean {
    return atTime(this.time, () => this.within.holds(this.domain, x, y, z));
  }

  velocityAt(x: number, y: number, z?: number): number[] {
    return velocityOf(this.state).map((part) => part.at(x, y, z));
  }

  /** A pressure on the cells gives the value of the point's leaf. */
  pressureAt(x: number, y: number, z?: number): number {
    const { pressure } = this.state;
    const isInLeaf = pressure.sampledAt === "cells" && pressure.contains(x, y, z);
    return isInLeaf ? inLeaf(pressure, x, y, z) : pressure.at(x, y, z);
  }
}
