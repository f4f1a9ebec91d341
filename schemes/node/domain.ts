// The part of a tree that lies in the domain: its nodes, and the arms that end on a boundary.
// assembly/samples.ts describes the slots in which they are numbered.
import { accumulate, type Arena, withArena } from "../../kernels/arena.js";
import { formatPoint, InputError, LimitError } from "../../kernels/errors.js";
import { Doubt } from "../../kernels/generated/module.js";
import { call, run, tasksFor } from "../../kernels/pool.js";
import { type Points, SITE_WORDS } from "../../trees/field.js";
import { growTree, type NodeSet } from "../../trees/growth.js";
import { NodeTable, SEGMENT_WORDS } from "../../trees/nodes.js";
import { type Refinement, rulesOf, type Seed } from "../../trees/rules.js";
import type { Conditions } from "../conditions.js";
import { findCrossings } from "../crossings.js";
import { findThinFeature } from "../resolution.js";
import { DomainSamples } from "./samples.js";

export const MAX_UNKNOWNS = 24_000_000;

export const UNKNOWNS = 0;
export const FIRST_WALL = 1;
export const CROSSINGS = 7;
const SEGMENTS = 8;
const TALLY_WORDS = 16;
const MAX_REPAIRS = 40;

export interface NodeDomain {
  /** The tree's leaves. */
  levels: Uint8Array;
  nodeCount: number;
  /** In the kernels' memory, like the arrays below. */
  samples: DomainSamples;
  sites: Int32Array;
  /** The first slot of each list, and the slot after its last. */
  listStart: Int32Array;
  listEnd: Int32Array;
  warnings: string[];
}

/** The places of the slots of one list. */
export function pointsOf({ samples, sites, listStart, listEnd }: NodeDomain, list: number): Points {
  return {
    lattice: samples.table.lattice,
    sites: sites.subarray(SITE_WORDS * listStart[list], SITE_WORDS * listEnd[list]),
    offsets: list === CROSSINGS ? samples.crossingOffsets : undefined,
  };
}

/**
 * Builds the tree and picks its samples. If the boundary turns out to clip a leaf that the rules
 * left whole, the tree is built again with that place refined.
 */
export function buildDomain(
  arena: Arena,
  refinement: Refinement,
  conditions: Conditions,
): NodeDomain {
  const { lattice, minLevel, shape } = refinement;
  for (let repairs = 0, seeds: Seed[] = []; ; repairs++) {
    const { levels, nodes } = growTree(lattice, minLevel, shape, rulesOf(refinement, seeds));
    try {
      const found = selectDomain(arena, refinement, conditions, nodes);
      if (!Array.isArray(found)) return { ...found, levels, nodeCount: nodes.table.count };
      seeds = seeds.concat(found);
    } finally {
      nodes.arena.dispose();
    }
    arena.reset();
    if (repairs === MAX_REPAIRS) {
      const point = lattice.point(seeds[seeds.length - 1].steps);
      const reason = `the boundary keeps slipping through coarse cells, as at ${formatPoint(point)}; raise lipschitz or levels.min`;
      throw new InputError(["domain"], reason, point);
    }
  }
}

/** Returns the domain, or the places at which the tree must be finer. */
function selectDomain(
  arena: Arena,
  { lattice, shape }: Refinement,
  conditions: Conditions,
  nodes: NodeSet,
): Omit<NodeDomain, "levels" | "nodeCount"> | Seed[] {
  const scratch = nodes.arena;
  const tasks = Math.min(nodes.table.lineCount, tasksFor(nodes.table.count, 8192));
  const marks = shape && scratch.bytes(nodes.table.count);
  const doubts = scratch.intsOf([0, 0]);
  if (shape) run("markCuts", tasks, tasks, nodes.pointer, nodes.shape, marks, doubts);
  const doubtful = (doubt: number): Int32Array =>
    doubts[doubt] && marks ? listDoubts(nodes, marks, doubt) : new Int32Array();

  const hasFlux = conditions.walls.map((wall) => wall !== undefined && wall.kind !== "dirichlet");
  const tallies = scratch.ints(TALLY_WORDS * tasks).fill(0);
  const selection = {
    nodes: nodes.pointer,
    shape: nodes.shape,
    marks,
    doubts,
    rootShift: lattice.depth,
    fluxWalls: hasFlux.reduce((bits, flux, wall) => bits | (Number(flux) << wall), 0),
    tallies,
  };
  const counting = {
    ...selection,
    samples: undefined,
    sites: undefined,
    firstCrossing: 0,
    ends: undefined,
  };
  run("selectSamples", tasks, tasks, scratch.struct("Selection", counting));

  const { listStart, listEnd, sampleCount } = layOutSlots(arena, tallies, hasFlux);
  const unknowns = listEnd[UNKNOWNS];
  checkUnknowns(unknowns);
  const table = new NodeTable(
    lattice,
    sampleCount,
    arena.ints(nodes.table.lines.length),
    arena.ints(SEGMENT_WORDS * accumulate(tallies, 0, SEGMENTS, TALLY_WORDS)),
  );
  table.lines[table.lines.length - 1] = table.segments.length / SEGMENT_WORDS;
  const sites = arena.ints(SITE_WORDS * listEnd[CROSSINGS]);
  const firstCrossing = listStart[CROSSINGS];
  const crossings = listEnd[CROSSINGS] - firstCrossing;
  const ends = scratch.doubles(2 * crossings);
  const writing = { ...selection, samples: table.upload(scratch), sites, firstCrossing, ends };
  run("selectSamples", tasks, tasks, scratch.struct("Selection", writing));

  const unresolved = doubtful(Doubt.Unresolved);
  if (unresolved.length > 0) return toSeeds(unresolved, lattice.depth);
  const thin = shape && findThinFeature(shape, lattice, doubtful(Doubt.Thin));
  if (unknowns === 0) throw emptyDomain(sampleCount, thin);

  const edges = {
    lattice,
    sites: sites.subarray(SITE_WORDS * firstCrossing),
    offsets: arena.doubles(crossings),
  };
  if (shape) findCrossings(shape, edges, ends);
  const crossingTags = arena.ints(crossings + 1).fill(2 ** 31 - 1, crossings);
  call("listTags", edges.sites, crossings, crossingTags);

  const samples = new DomainSamples(table, unknowns, crossingTags, edges.offsets);
  const warnings = thin
    ? [
        `The domain has a feature near ${formatPoint(thin)} that is too small for the finest cells; raise levels.max.`,
      ]
    : [];
  return { samples, sites, listStart, listEnd, warnings };
}

/** Turns the tasks' counts into starts. Dirichlet walls follow the unknowns, as samples too. */
function layOutSlots(
  arena: Arena,
  tallies: Int32Array,
  hasFlux: boolean[],
): { listStart: Int32Array; listEnd: Int32Array; sampleCount: number } {
  const listStart = arena.ints(CROSSINGS + 1).fill(0);
  const listEnd = arena.ints(CROSSINGS + 1).fill(0);
  let slots = 0;
  const append = (list: number): void => {
    listStart[list] = slots;
    listEnd[list] = slots = accumulate(tallies, slots, list, TALLY_WORDS);
  };
  append(UNKNOWNS);
  hasFlux.forEach((flux, wall) => flux || append(FIRST_WALL + wall));
  const sampleCount = slots;
  hasFlux.forEach((flux, wall) => flux && append(FIRST_WALL + wall));
  append(CROSSINGS);
  return { listStart, listEnd, sampleCount };
}

function listDoubts(nodes: NodeSet, marks: Uint8Array, doubt: number): Int32Array {
  return withArena((scratch) => {
    const count = call("listDoubts", nodes.pointer, marks, doubt, undefined, 0);
    const sites = scratch.ints(SITE_WORDS * count);
    call("listDoubts", nodes.pointer, marks, doubt, sites, count);
    return sites.slice();
  });
}

function toSeeds(sites: Int32Array, level: number): Seed[] {
  return Array.from({ length: sites.length / SITE_WORDS }, (_, site) => ({
    steps: Array.from(sites.subarray(SITE_WORDS * site, SITE_WORDS * site + 3)),
    level,
  }));
}

function checkUnknowns(count: number): void {
  if (count <= MAX_UNKNOWNS) return;
  const [found, limit] = [count, MAX_UNKNOWNS].map((value) => value.toLocaleString("en-US"));
  throw new LimitError(["levels"], `the problem has ${found} unknowns, and the limit is ${limit}`);
}

function emptyDomain(sampleCount: number, thin: number[] | undefined): InputError {
  if (sampleCount > 0) {
    return new InputError(
      ["levels"],
      "every node of the domain lies on a Dirichlet wall; raise the levels",
    );
  }
  const hint = thin
    ? `it is negative near ${formatPoint(thin)}, between nodes, so raise levels.max`
    : "a shape is negative inside, and a very small one may need a higher levels.min";
  return new InputError(
    ["domain"],
    `the domain is empty: no node has a negative value; ${hint}`,
    thin,
  );
}
