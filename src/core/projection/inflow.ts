// The sealed regions of a fluid on a tree, and what walls and solids drive into them (see sealed.ts).
import type { Arena } from "../../../kernels/arena.js";
import { maxOver } from "../../../kernels/communicator.js";
import type { BodyCoupling } from "../../../schemes/projection/bodies.js";
import type { Fluid } from "../../../schemes/projection/fluid.js";
import { addSolidFluxes, type Forcing } from "../../../schemes/projection/forcing.js";
import { addFlux } from "../../../trees/face-operators.js";
import type { Tree } from "../../../trees/tree.js";
import type { FloatingRegions, Imbalance } from "../../solvers/floating.js";
import type { LinearSolver } from "../../solvers/linear-solver.js";
import { FLUX_ROUNDING, judgeRegions } from "./sealed.js";

export class SealedLeaves {
  #labels: Int32Array | undefined;
  /** The net flux that each unknown is let off in this step, if any is. */
  #relief: Float64Array | undefined;
  #isRelieved = false;

  constructor(
    readonly arena: Arena,
    readonly tree: Tree,
    readonly fluid: Fluid,
    readonly solver: LinearSolver,
    readonly regions: FloatingRegions,
  ) {}

  /** The region of an unknown, or −1, as it is for a rank's ghosts. */
  regionOf(row: number): number {
    return (this.#labels ??= this.regions.label(this.arena.ints(this.solver.matrix.rows)))[row];
  }

  /** Makes the flow possible in each region, or throws. Returns the warnings. `spare` has room for the unknowns. */
  settle(
    forcing: Forcing,
    velocity: Float64Array,
    coupling: BodyCoupling | undefined,
    spare: Float64Array,
  ): string[] {
    const { tree, regions } = this;
    const { metric, volumes, unknownOf, length, heldFaces } = this.fluid;
    const { inlets, solidFluxes, sources } = forcing;
    const overRanks = (own: number): number => maxOver(tree.partition?.comm, [own])[0];
    this.#isRelieved = false;
    if (forcing.mayNotBalance) return [];
    if (!coupling && !sources && overRanks(inlets.length + solidFluxes.faces.length) === 0)
      return [];

    let total = 0;
    const balances = (ofWallsAlone: boolean): Imbalance[] => {
      spare.fill(0);
      total = ofWallsAlone
        ? 0
        : addSolidFluxes(metric, forcing, spare) + (coupling?.addFluxes(spare, 1) ?? 0);
      for (const face of inlets)
        total += addFlux(metric, face, metric.areas[face] * velocity[face], spare);
      for (let row = 0; row < spare.length; row++) spare[row] /= volumes[row];
      return regions.imbalances(spare);
    };
    const walls = balances(true);
    if (coupling?.rank) coupling.balance(balances(false).map(({ net }) => net));
    const touchesWall = (): boolean =>
      tree.faceTable.cells.some((leaf, end) => leaf < 0 && this.fluid.fractions[end >> 1] < 1);
    let points: number[][] | undefined;
    const { warnings, shares } = judgeRegions(
      balances(false).map((balance, region) => ({ ...balance, walls: walls[region] })),
      {
        least: FLUX_ROUNDING * overRanks(total),
        area: length ** (tree.dimension - 1),
        isAlone: () =>
          !coupling && !sources && overRanks(heldFaces.length + Number(touchesWall())) === 0,
        hasDivergence: sources !== undefined,
        placeOf: (region) =>
          (points ??= regions.placesOf((row) => tree.cell(unknownOf.indexOf(row)).center))[region],
      },
    );
    if (shares.every((share) => share === 0)) return warnings;
    const relief = (this.#relief ??= this.arena.doubles(spare.length));
    for (let row = 0; row < relief.length; row++)
      relief[row] = (shares[this.regionOf(row)] ?? 0) * Math.abs(spare[row]) * volumes[row];
    this.#isRelieved = true;
    return warnings;
  }

  /** Takes off the net fluxes what the last `settle` has left out. */
  letOff(netFluxes: Float64Array): void {
    for (let row = 0; this.#isRelieved && row < netFluxes.length; row++)
      netFluxes[row] -= this.#relief![row];
  }
}
