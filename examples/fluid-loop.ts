// Wind past a disc, in a fluid loop on plain MAC arrays. Only the projection is supratree's.
import { createMacProjector } from "supratree";

const [nx, ny] = [150, 60];
const h = 1 / ny;
const dt = h;
let u = new Float64Array((nx + 1) * ny);
let v = new Float64Array(nx * (ny + 1));

const projector = createMacProjector({
  cells: [nx, ny],
  spacing: h,
  solid: (x, y) => Math.hypot(x - 0.5, y - 0.52) - 0.12,
  walls: { xMin: { inflow: 1 }, xMax: "open" },
  solver: { tolerance: 1e-6 },
});

/** Bilinear interpolation, at a position counted in the array's own entries. */
function sample(field: Float64Array, width: number, x: number, y: number): number {
  x = Math.max(0, Math.min(x, width - 1.001));
  y = Math.max(0, Math.min(y, field.length / width - 1.001));
  const at = Math.floor(y) * width + Math.floor(x);
  const below = field[at] + (x % 1) * (field[at + 1] - field[at]);
  const above = field[at + width] + (x % 1) * (field[at + width + 1] - field[at + width]);
  return below + (y % 1) * (above - below);
}

/** Semi-Lagrangian advection of a component whose first entry lies at (x0, y0), in cells. */
function advect(
  field: Float64Array,
  width: number,
  x0: number,
  y0: number,
): Float64Array<ArrayBuffer> {
  return field.map((_, at) => {
    const [i, j] = [at % width, Math.floor(at / width)];
    const across = sample(u, nx + 1, i + x0, j + y0 - 0.5);
    const up = sample(v, nx, i + x0 - 0.5, j + y0);
    return sample(field, width, i - (across * dt) / h, j - (up * dt) / h);
  });
}

for (let step = 1; step <= 200; step++) {
  [u, v] = [advect(u, nx + 1, 0, 0.5), advect(v, nx, 0.5, 0)];
  const { iterations } = projector.project([u, v], dt);

  if (step % 50 !== 0) continue;
  const outflow = h * u.reduce((sum, speed, at) => (at % (nx + 1) === nx ? sum + speed : sum), 0);
  const fastest = u.reduce((most, speed) => Math.max(most, speed));
  console.log(
    `step ${step}: outflow ${outflow.toFixed(6)}, fastest ${fastest.toFixed(2)}, ${iterations} cycles`,
  );
}
