// Remeshed particles (Cottet and Koumoutsakos, 2000). A particle starts at each node with that node's share of
// a density, moves, and is spread over the nodes again. The integral is kept, and both kernels are second order.
//
// "m4" is Monaghan's M4′. "tvd" is Λ₂ where a limiter allows, and else M₃, which is Λ₂ with a diffusion of
// 1/8 (Magni and Cottet, 2012; Weynans, 2018, section II.3).
import { withArena } from "../../../kernels/arena.js";
import { InputError } from "../../../kernels/errors.js";
import { pointsAt } from "../../../schemes/equation.js";
import { checkField, Field } from "../field.js";
import { choice, levelsOf, parse, refuseShared } from "../options/index.js";
import { checkVector } from "./vectors.js";

const DIFFUSION = 1 / 8;
/** With that diffusion, the limiter min(1, 4 r) lets no extreme grow in one dimension. */
const STEEPEST = 4;
const REACH = 4;

/** The nodes along one axis. Beyond a wall they are mirrored. */
class Line {
  readonly count: number;

  constructor(
    readonly cells: number,
    readonly stride: number,
    readonly isPeriodic: boolean,
  ) {
    this.count = isPeriodic ? cells : cells + 1;
  }

  placeOf(node: number): number {
    return Math.floor(node / this.stride) % this.count;
  }

  fold(place: number): number {
    const period = this.isPeriodic ? this.cells : 2 * this.cells;
    const wrapped = period && ((place % period) + period) % period;
    return wrapped > this.cells ? period - wrapped : wrapped;
  }

  /** A node on a wall stands for half a cell. */
  shareOf(place: number): number {
    return !this.isPeriodic && this.cells > 0 && (place === 0 || place === this.cells) ? 0.5 : 1;
  }
}

/**
 * Moves a particle from each node of a uniform tree by the displacement, and interpolates the densities that they
 * carry back to the nodes. With the kernel "tvd", a particle may move half a cell at most.
 */
export function remesh(
  densities: readonly Field[],
  displacement: readonly Field[],
  kernel: "m4" | "tvd" = "m4",
): Field[] {
  const isLimited = parse(choice("m4", "tvd"), kernel, ["kernel"]) === "tvd";
  const { domain: on, space } = checkVector(
    displacement,
    checkField(displacement[0], "displacement").domain.lattice,
    "nodes",
  );
  refuseShared(on.refinement, "remesh");
  const { min, max } = levelsOf(on.tree);
  if (min < max) throw new InputError(["displacement"], "must lie on a uniform tree");
  const { extent, unit, box } = on.tree.lattice;
  const lines: Line[] = [];
  for (let axis = 0, stride = 1; axis < 3; stride *= lines[axis++].count)
    lines.push(new Line(extent[axis], stride, box.periodic[axis] ?? false));
  const before = densities.map((density) => on.field(density, "nodes").data);
  const after = before.map(({ length }) => new Float64Array(length));
  const [weights, targets] = [new Float64Array(3 * REACH), new Int32Array(3 * REACH)];

  for (let node = 0; node < space.count; node++) {
    for (let axis = 0; axis < 3; axis++) {
      const [line, place] = [lines[axis], lines[axis].placeOf(node)];
      const moved = axis < on.dimension ? displacement[axis].data[node] / unit[axis] : 0;
      if (isLimited && Math.abs(moved) > 0.5)
        throw new InputError(
          ["displacement", axis],
          `is ${moved.toPrecision(3)} cells, and "tvd" allows half a cell`,
        );
      const first = isLimited ? -1 : Math.floor(moved) - 1;
      for (let i = 0; i < REACH; i++) {
        const target = line.fold(place + first + i);
        const weight = isLimited ? lambda2(first + i, moved) : m4(Math.abs(first + i - moved));
        targets[REACH * axis + i] = line.stride * target;
        weights[REACH * axis + i] = (weight * line.shareOf(place)) / line.shareOf(target);
      }
    }
    for (let k = 2 * REACH; k < 3 * REACH; k++)
      for (let j = REACH; j < 2 * REACH && weights[k] !== 0; j++)
        for (let i = 0; i < REACH; i++)
          for (let field = 0; field < after.length; field++)
            after[field][targets[i] + targets[j] + targets[k]] +=
              weights[i] * weights[j] * weights[k] * before[field][node];
  }
  if (isLimited)
    for (const line of lines.slice(0, on.dimension))
      before.forEach((own, field) => diffuse(line, own, after[field]));
  return after.map((data) => new Field(space, data));
}

function m4(distance: number): number {
  if (distance < 1) return 1 - distance ** 2 * (2.5 - 1.5 * distance);
  return distance < 2 ? 0.5 * (2 - distance) ** 2 * (1 - distance) : 0;
}

function lambda2(offset: number, moved: number): number {
  return offset === 0 ? 1 - moved ** 2 : offset === 2 ? 0 : (moved * (moved + offset)) / 2;
}

/** The limiter looks both ways, so it holds where the velocity changes sign, and for the waves of a system. */
function diffuse(line: Line, before: Float64Array, after: Float64Array): void {
  for (let node = 0; node < before.length; node++) {
    const place = line.placeOf(node);
    if (place === line.cells) continue;
    const start = node - line.stride * place;
    const next = start + line.stride * line.fold(place + 1);
    const rise = before[next] - before[node];
    if (rise === 0) continue;
    const behind = before[node] - before[start + line.stride * line.fold(place - 1)];
    const ahead = before[start + line.stride * line.fold(place + 2)] - before[next];
    const limiter = Math.max(0, Math.min(1, (STEEPEST * behind) / rise, (STEEPEST * ahead) / rise));
    const flux = DIFFUSION * (1 - limiter) * rise;
    after[node] += flux / line.shareOf(place);
    after[next] -= flux / line.shareOf(line.fold(place + 1));
  }
}

/** Reads a field at each sample point plus its displacement. Beyond a wall, it takes the value on the wall. */
export function pullBack(field: Field, displacement: readonly Field[]): Field {
  const { lattice, dimension } = checkField(field, "field").domain;
  const { space, domain: on } = checkVector(displacement, lattice, "nodes");
  const positions = on
    .useAlone(({ mesh }) => mesh.table.points())
    .map((own, i) => own + displacement[i % dimension].data[Math.floor(i / dimension)]);
  return withArena((scratch) => {
    const [points, out] = [pointsAt(scratch, lattice, positions), scratch.doubles(space.count)];
    points.steps!.forEach(
      (steps, i) => (points.steps![i] = i % 3 < dimension ? lattice.clamp(i % 3, steps) : 0),
    );
    field.space.samplerAnywhere(field.data).sample(points, out);
    return new Field(space, out.slice());
  });
}
