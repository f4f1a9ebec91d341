// Reports the conditions that were given and that hold nowhere. A default for the walls may go unused.
import { maxOver } from "../../../kernels/communicator.js";
import { isInsulating, WALL_NAMES } from "../../../schemes/conditions.js";
import type { ElementSystem } from "../../../schemes/conservative/system.js";
import type { Discretization, Reach } from "../../../schemes/scheme.js";
import type { PoissonOperator } from "./options.js";

export function unusedConditions(
  { equation, refinement }: PoissonOperator,
  { reach, elements }: Discretization,
): string[] {
  const { parts, walls, jumps } = equation.conditions;
  const own = reach ?? reachOfElements(elements!, parts.length);
  const flags = [own.lastPart, own.interface, ...own.walls].map(Number);
  const [holdsPoints, hasInterface, ...reached] = maxOver(refinement.comm, flags);
  const hasAxis = equation.composition?.isAxisymmetric && refinement.lattice.box.min[0] === 0;
  if (hasAxis) reached[0] = 0;

  const warnings = walls.flatMap((condition, wall) => {
    const name = WALL_NAMES[wall];
    if (condition?.value.path[1] !== name || reached[wall]) return [];
    if (!hasAxis || wall > 0)
      return `The condition walls.${name} is not used, as the domain does not reach that wall. Extend the domain to it, or give the condition in boundary.`;
    return isInsulating(condition) || condition.kind === "open"
      ? []
      : "The condition walls.xMin is not used, as that wall is the axis, which has no area. Leave it out, or start the box at the radius of a wire.";
  });
  const rest = parts.find(({ where }) => !where);
  const servesWall = walls.some(
    (condition, wall) => reached[wall] && condition === rest?.condition,
  );
  if (rest && !holdsPoints && !servesWall)
    warnings.push(
      parts.length > 1
        ? "The last part of boundary is not used, as the other parts and the walls leave it no point. Leave it out, or check their places."
        : "The condition boundary is not used, as the domain has no boundary but walls with other conditions. Leave it out, or check domain.",
    );
  const isGiven =
    jumps && !jumps.moves && (jumps.value.constant !== 0 || jumps.flux.constant !== 0);
  if (isGiven && !hasInterface)
    warnings.push(
      "The jumps of the interface are not used, as no point of the domain was found on it. Check its shape, or raise the levels.",
    );
  return warnings;
}

function reachOfElements({ laws }: ElementSystem, parts: number): Reach {
  return {
    walls: laws.places.slice(parts).map(Boolean),
    lastPart: parts > 0 && laws.places[parts - 1] !== undefined,
    interface: laws.borders.length > 0,
  };
}
