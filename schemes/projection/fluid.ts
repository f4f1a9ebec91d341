// The fluid on a tree, as a metric on its faces in which the projection is orthogonal.
//
// A face counts with its open area, and with the mass between the two pressures that act on it. At a
// free surface that mass ends where the surface crosses the line of centres, which is the ghost-fluid
// condition of Enright, Nguyen, Gibou and Fedkiw (2003). Lengths are measured in root cells and the
// density in its maximum.
import { type Arena, withArena } from "../../kernels/arena.js";
import { maxOver } from "../../kernels/communicator.js";
import { formatPoint, InputError } from "../../kernels/errors.js";
import { rangeOf } from "../../kernels/lists.js";
import { CellTable, type Numbering } from "../../trees/cells.js";
import type { FaceMetric } from "../../trees/face-operators.js";
import { centerOf, type FaceTable } from "../../trees/faces.js";
import { isJudged, type Sampler, type Points, SITE_WORDS } from "../../trees/sampler.js";
import type { Tree } from "../../trees/tree.js";
import { sampleAt } from "../equation.js";
import { cornersOf, findMissedFeature } from "../missed-features.js";
import { checkUnknowns } from "../unknowns.js";
import { tooSmallWarning } from "../resolution.js";
import { CutLeaves } from "./cut-leaves.js";
import { type Openings, openingsOf } from "./fractions.js";
import { depthToward } from "./shore.js";

/** The least share of the way between two centres that lies in the liquid. */
export const THINNEST_LAYER = 1e-6;

const STEEP_DENSITY = 2;

/** A field, or one value a leaf. */
export type CellData = Sampler | Float64Array;

/** All that the operator depends on. */
export interface FluidInput {
  solid: CellData | undefined;
  density: CellData;
  /** Takes the place of the mean of each face's cells. */
  faceDensities?: Float64Array | undefined;
  /** Negative in the liquid. */
  liquid: CellData | undefined;
  /** Which walls give the pressure. The others give the velocity. */
  openWalls: boolean[];
  /** The shapes of rigid bodies. A projector gives a list, and its liquid is then continued into the solids. */
  bodies?: Sampler[];
  /** Whether narrow gaps are closed, as a solid moves. */
  moves?: boolean;
}

/** In ordinary memory. */
export interface Fluid extends Omit<Openings, "cuts"> {
  /** Its cells are unknowns. Its volumes are masses, and 0 where the pressure does not act. */
  metric: FaceMetric;
  /** For each leaf, or −1 in a solid or in the air. */
  unknownOf: Int32Array;
  /** For each unknown. */
  volumes: Float64Array;
  layout: Points;
  /** The faces on which the pressure beyond is given, and for each, the liquid's share of the way. */
  heldFaces: number[];
  heldShares: Float64Array;
  /** It is present if `bodies` was given. */
  leaves: CutLeaves | undefined;
  length: number;
  heaviest: number;
}

interface Liquid extends Pick<Fluid, "unknownOf" | "layout" | "leaves"> {
  openings: Openings;
  /** The level set at each leaf, and the density of each unknown. */
  surface: Float64Array;
  densities: Float64Array;
}

export function describeFluid(tree: Tree, input: FluidInput): Fluid {
  const { lattice, faceTable: faces } = tree;
  const length = Math.max(...lattice.unit) * 2 ** lattice.depth;
  const liquid = findLiquid(tree, input);
  const { openings, unknownOf, layout, densities, leaves } = liquid;
  const [lightest, densest] = rangeOf(densities);
  const own = Math.max(densest, Number.MIN_VALUE);
  const heaviest = maxOver(tree.partition?.comm, [own])[0];

  const { metric, held } = weighFaces(tree, liquid, input.openWalls, input.faceDensities, {
    length,
    heaviest,
  });
  const heldShares = shortenMasses(faces, held, liquid, metric.volumes);
  if (densest > STEEP_DENSITY * lightest)
    openings.warnings.push(...doubtDensity(tree, metric.cells, densities));
  return {
    fractions: openings.fractions,
    warnings: openings.warnings,
    metric,
    unknownOf,
    volumes: volumesOf(layout, length),
    layout,
    heldFaces: held.map((end) => end >> 1),
    heldShares,
    leaves,
    length,
    heaviest,
  };
}

/** The masses still reach from centre to centre. `held` lists the wet ends of the faces with a given pressure beyond. */
function weighFaces(
  { dimension, faceTable: faces }: Tree,
  { openings: { fractions }, unknownOf, densities }: Liquid,
  openWalls: boolean[],
  faceDensities: Float64Array | undefined,
  { length, heaviest }: Pick<Fluid, "length" | "heaviest">,
): { metric: FaceMetric; held: number[] } {
  const { count, cells: leaves, groupStart, groupFaces } = faces;
  const cells = new Int32Array(2 * count);
  const [areas, masses] = [new Float64Array(count), new Float64Array(count)];
  const [perArea, perVolume] = [length ** (1 - dimension), length ** -dimension];
  const held: number[] = [];
  for (let face = 0; face < count; face++) {
    const low = (cells[2 * face] = leaves[2 * face] < 0 ? -1 : unknownOf[leaves[2 * face]]);
    const high = (cells[2 * face + 1] =
      leaves[2 * face + 1] < 0 ? -1 : unknownOf[leaves[2 * face + 1]]);
    if ((low < 0 && high < 0) || fractions[face] === 0) continue;
    areas[face] = fractions[face] * faces.areas[face] * perArea;
    let density = low < 0 ? densities[high] : densities[low];
    if (low >= 0 && high >= 0) {
      density = faceDensities ? faceDensities[face] : (density + densities[high]) / 2;
    } else {
      const wet = 2 * face + Number(low < 0);
      if (leaves[wet ^ 1] < 0 && !openWalls[2 * faces.axes[face] + Number(high < 0)]) continue;
      held.push(wet);
    }
    masses[face] = fractions[face] * faces.volumes[face] * perVolume * (density / heaviest);
  }
  return { metric: { cells, areas, volumes: masses, groupStart, groupFaces }, held };
}

/** Ends the masses at the surface. Returns the liquid's share of the way from each of these wet ends to the other. */
function shortenMasses(
  { cells, axes }: FaceTable,
  held: number[],
  { surface, leaves }: Liquid,
  masses: Float64Array,
): Float64Array {
  // The floor on the depth is the leaf's, as one on each face's share would bend a slanted surface.
  const floors = new Float64Array(surface.length);
  for (let i = 0; i < held.length; i++) {
    const dry = cells[held[i] ^ 1];
    if (dry >= 0)
      floors[cells[held[i]]] = Math.max(floors[cells[held[i]]], THINNEST_LAYER * surface[dry]);
  }
  const shares = new Float64Array(held.length).fill(1);
  for (let i = 0; i < held.length; i++) {
    const end = held[i];
    const wet = cells[end];
    const dry = cells[end ^ 1];
    if (dry < 0) continue;
    const direction = 2 * axes[end >> 1] + 1 - (end & 1);
    const depth = Math.max(
      floors[wet],
      leaves ? depthToward(leaves, wet, direction) : -surface[wet],
    );
    masses[end >> 1] *= shares[i] = depth / (depth + surface[dry]);
  }
  return shares;
}

function volumesOf({ lattice: { dimension, unit }, sites }: Points, length: number): Float64Array {
  const step = unit.slice(0, dimension).reduce((volume, side) => (volume * side) / length, 1);
  const volumes = new Float64Array(sites.length / SITE_WORDS);
  for (let unknown = 0; unknown < volumes.length; unknown++) {
    const side = 1 << (sites[SITE_WORDS * unknown + 3] & 255);
    volumes[unknown] = step * side * side * (dimension === 3 ? side : 1);
  }
  return volumes;
}

/** W G is exact only where the pressure's slope is even along a large cell's side. */
function doubtDensity(
  { faceTable: faces, part }: Tree,
  cells: Int32Array,
  densities: Float64Array,
): string[] {
  const { groupStart, groupFaces } = faces;
  for (let group = 0; group + 1 < groupStart.length; group++) {
    if (part?.ownedFaces[groupFaces[groupStart[group]]] === 0) continue;
    let [least, most] = [Infinity, 0];
    for (let end = 2 * groupStart[group]; end < 2 * groupStart[group + 1]; end++) {
      const unknown = cells[2 * groupFaces[end >> 1] + (end & 1)];
      if (unknown < 0) continue;
      least = Math.min(least, densities[unknown]);
      most = Math.max(most, densities[unknown]);
    }
    if (most <= STEEP_DENSITY * least) continue;
    const point = formatPoint(centerOf(faces, groupFaces[groupStart[group]]));
    return [
      `The density jumps where the level does, near ${point}, which stirs up false currents; refine the tree along that jump.`,
    ];
  }
  return [];
}

/** Numbers the leaves that have an open face and their centre in the liquid. */
function findLiquid(tree: Tree, input: FluidInput): Liquid {
  return withArena((scratch) => {
    const table = new CellTable(scratch, tree.lattice, tree.levels);
    const isSampled = input.liquid !== undefined && !(input.liquid instanceof Float64Array);
    const corners = isSampled ? cornersOf(scratch, tree, table) : undefined;
    const openings = openingsOf(tree, table, input.solid, { ...input, corners });
    const given = input.liquid ?? new Float64Array(tree.leafCount).fill(-1);
    const signs =
      given instanceof Float64Array
        ? scratch.doublesOf(given)
        : sampleAt(scratch, given, table.centers);
    const surface = signs.slice();
    const missed =
      !(given instanceof Float64Array) &&
      findMissedFeature(tree, given, "cells", {
        cells: table,
        corners: corners!,
        atCenters: signs,
      });
    if (missed) openings.warnings.push(tooSmallWarning("liquid", missed));
    if (input.solid || input.bodies?.length) dryClosedLeaves(tree, openings.fractions, signs);
    const leaves =
      input.bodies && new CutLeaves(tree, openings, surface, signs, input.bodies.length);
    if (input.liquid) leaves?.continueLiquid(scratch, signs);
    checkUnknowns(table.count(signs));

    const numbering = table.number(scratch, signs);
    const { numberOf } = numbering;
    const densities = densitiesOf(scratch, tree, input.density, numbering);
    const layout = { lattice: tree.lattice, sites: table.layout(scratch, numbering).sites.slice() };
    return { openings, unknownOf: numberOf.slice(), layout, surface, densities, leaves };
  });
}

function dryClosedLeaves({ faceTable }: Tree, fractions: Float64Array, signs: Float64Array): void {
  const isOpen = (face: number): boolean => fractions[face] > 0;
  for (let leaf = 0; leaf < signs.length; leaf++)
    if (signs[leaf] < 0 && !faceTable.sides.someFace(leaf, isOpen)) signs[leaf] = 1;
}

function densitiesOf(
  scratch: Arena,
  tree: Tree,
  density: CellData,
  numbering: Numbering,
): Float64Array {
  const { numberOf } = numbering;
  const centers = { ...numbering.centers, partition: tree.partition };
  const densities = new Float64Array(centers.sites.length / SITE_WORDS);
  if (density instanceof Float64Array) {
    for (let leaf = 0; leaf < numberOf.length; leaf++)
      if (numberOf[leaf] >= 0) densities[numberOf[leaf]] = density[leaf];
  } else densities.set(sampleAt(scratch, density, centers));
  for (let leaf = 0; leaf < numberOf.length; leaf++) {
    const unknown = numberOf[leaf];
    if (unknown < 0 || densities[unknown] > 0) continue;
    const point = tree.cell(leaf).center;
    const reason = `must be positive, but is ${densities[unknown]} at ${formatPoint(point)}`;
    if (isJudged(centers, point)) throw new InputError(["density"], reason, point);
    densities[unknown] = 1;
  }
  return densities;
}
