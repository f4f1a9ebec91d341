// Velocities without divergence that fit each kind of wall, from stream functions.
import type { Scene } from "./scene.js";
import { AXES, cos, minus, power, sin, sum, term, type Term, times } from "./terms.js";

/**
 * Along an axis that is not periodic: the fluid slides along the walls; it is at rest on them; or its
 * normal derivative vanishes there too.
 */
export type Contact = "slides" | "rests" | "levels";

/** A pattern of eddies whose greatest speed is about 1. `contacts` has one entry an axis. */
export function eddies(scene: Scene, contacts: Contact[]): Term[] {
  const { axes, periodic, sides, grid } = scene;
  const profiles = axes.map((axis) => {
    const wavenumber = ((periodic[axis] ? 2 : 1) * Math.PI) / sides[axis];
    const angle = times(wavenumber, minus(AXES[axis], grid.box.min[axis]));
    const exponent = periodic[axis] ? 1 : { slides: 1, rests: 2, levels: 3 }[contacts[axis]];
    const inPlane = power(sin(angle), exponent);
    return { wavenumber, inPlane, across: exponent === 1 ? cos(angle) : inPlane };
  });
  const velocity = axes.map(() => term(0));
  for (const [a, b] of axes.slice(1).map((axis) => [axis - 1, axis])) {
    const stream = times(
      1 / Math.max(profiles[a].wavenumber, profiles[b].wavenumber) / (a + 1),
      ...profiles.map(({ inPlane, across }, axis) => (axis === a || axis === b ? inPlane : across)),
    );
    const [slopeA, slopeB] = [a, b].map((axis) => stream.slope((["x", "y", "z"] as const)[axis]));
    velocity[a] = sum(velocity[a], slopeB);
    velocity[b] = minus(velocity[b], slopeA);
  }
  return velocity;
}
