// Gives birth to a new piece of a front, where a field that drives it has its peak.
//
// A nucleus must hold nodes, and so is about a cell deep. Nothing has paid for that volume, so the front owes it:
// it stands still until its speed has made up for the debt. That keeps the balance, and delays it at second order.
import type { Scalar } from "../../fields/types.js";
import { compute, formula } from "../compute.js";
import type { Criteria } from "../adapt.js";
import { Field } from "../field.js";
import type { Side } from "./extrapolate.js";
import type { MovingFront } from "./free-boundary.js";
import { frontOf, integralInside } from "./front.js";
import { followShape } from "./motion.js";
import { redistance } from "./redistance.js";
import type { Vessel } from "./vessel.js";

/** In cells: what is nearer to a front is left to that. */
const CLEARANCE = { peak: 6, nucleus: 2 };
/** In cells: what a nucleus has beyond the nodes of its peak. */
const WIDER = { inBox: 0.25, inCavity: 0.75 };
/** A nucleus takes in no more of the drive than this share, down from its peak. */
const NEARLY = 0.9;
/** In cells: a thicker nucleus is a mush, which no front can stand for. */
const THICKEST = 6;

/** What `findPeak` returns: the highest local maximum of a field such as the undercooling, away from the front. */
export interface Peak {
  /** The value of the drive there, or −Infinity if there is no such point. */
  height: number;
  /** What it has gained on an earlier field. */
  rise: number;
  /** By how much the drive falls within a cell of it. */
  fall: number;
}

/**
 * Finds where `drive` is highest, which is where a phase would nucleate. `side` is the side that would appear. The
 * fields must lie on the nodes of the level set.
 */
export function findPeak(
  phi: Field,
  side: Side,
  drive: Field,
  earlier: Field,
  vessel: Vessel,
): Peak {
  const { domain } = phi;
  const isOpen = openNodes(phi, side, vessel, CLEARANCE.peak);
  const beyond = vessel.distancesOn(domain).cavity?.data;
  let [height, before, fall] = [-Infinity, -Infinity, 0];
  domain.use(({ mesh: { count, stride, arms, dimension, part } }) => {
    for (let node = 0; node < count; node++) {
      if (!isOpen(node) || (part && !part.owned[node]) || drive.data[node] <= height) continue;
      let [own, isSummit] = [0, true];
      for (let arm = node; arm < 2 * dimension * stride; arm += stride) {
        const end = arms.ends[arm];
        if (end >= count || (beyond && beyond[end] >= 0)) continue;
        own = Math.max(own, (drive.data[node] - drive.data[end]) / arms.lengths[arm]);
        isSummit &&= drive.data[end] <= drive.data[node];
      }
      if (isSummit) [height, before, fall] = [drive.data[node], earlier.data[node], own];
    }
  });
  for (const other of domain.refinement.comm?.gather(Float64Array.of(height, before, fall)) ?? [])
    if (other[0] >= height) [height, before, fall] = other;
  return { height, rise: height - before || 0, fall };
}

/**
 * Adds nuclei of one side around the peak that `findPeak` found, and returns the front on a new tree. It returns
 * undefined if the drive is too flat to place them. A nucleus is about a cell thick, so its front then stands still
 * until it has earned that volume, weighted by `price`.
 */
export function nucleate(
  now: MovingFront,
  side: Side,
  { drive, peak, price = 1 }: { drive: Field; peak: Peak; price?: Scalar | undefined },
  vessel: Vessel,
  criteria: Criteria = {},
): MovingFront | undefined {
  const { shape: old, speeds, lags, debts = 0 } = now;
  const { domain, space } = old;
  if (!(peak.fall > 0)) return undefined;
  const cell = domain.cellSize.max;
  const isOpen = openNodes(old, side, vessel, CLEARANCE.nucleus);
  const around = { ...criteria, fronts: vessel.fronts };
  const settle = (rough: Field): Field => redistance(vessel.confine(rough), { fromScratch: true });

  // The wall of a cavity holds no nodes, so the nucleus must reach those that lie up to a cell within it.
  const isInCavity = vessel.fronts.length > 0;
  const reach = isInCavity ? Math.max(Math.min(1, (NEARLY * peak.height) / peak.fall), 0.5) : 0.5;
  const below = drive.data.map((own, node) => {
    const depth = cell * Math.min((peak.height - own) / peak.fall - reach, THICKEST);
    return isOpen(node) ? depth : Math.max(depth, cell / 2);
  });
  const core = settle(followShape(domain, new Field(space, below), around));
  const more = cell * (isInCavity ? WIDER.inCavity : WIDER.inBox);
  const turn = side === "inside" ? 1 : -1;
  // The tree of the nuclei has lost the old front, so both are sampled again on one that follows both.
  const both = followShape(domain, old, { ...criteria, fronts: [core, ...vessel.fronts] }).domain;
  const whole = formula("turn * min(turn * old, core - more)", { core, old, turn, more });
  const rough = settle(both.field(whole));
  const shape = redistance(followShape(both, rough, around), { fromScratch: false });

  const front = frontOf(shape);
  const isNew = front.field(formula("abs(old) > cell / 2", { old, cell }));
  const [before, after] = [old.to(shape.domain), shape].map((phi) =>
    integralInside(vessel.clip(phi), price),
  );
  // The new part also takes over the debts of what it has swallowed.
  const owed = vessel.integral(frontOf(old), debts);
  const still = vessel.integral(front, formula("isNew ? 0 : debts", { isNew, debts }));
  const debt = (after - before + owed - still) / vessel.integral(front, isNew);
  if (!(Math.abs(debt) < THICKEST * cell)) return undefined;
  const kept = (own: Field | number, fresh = 0): Field =>
    vessel.fill(front, compute("isNew ? fresh : own", { isNew, fresh, own }));
  return { shape, speeds: kept(speeds), lags: kept(lags), debts: kept(debts, debt) };
}

function openNodes(
  phi: Field,
  side: Side,
  vessel: Vessel,
  cells: number,
): (node: number) => boolean {
  const beyond = vessel.distancesOn(phi.domain).cavity?.data;
  const turn = (side === "inside" ? 1 : -1) / phi.domain.cellSize.max;
  return (node) => turn * phi.data[node] > cells && !(beyond && beyond[node] >= 0);
}
