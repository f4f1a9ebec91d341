// One set-up, many right-hand sides: the potential at the centre of a grounded ball, as a small
// charge moves outward. By Green's function it is (1/d − 1) / 4π at a distance d.
import { createPoissonSolver } from "supratree";

const solver = createPoissonSolver({
  box: { min: [-1, -1, -1], max: [1, 1, 1] },
  levels: { min: 6, max: 7 },
  domain: "hypot(x, y, z) - 1",
  boundary: { dirichlet: 0 },
});
for (const d of [0.3, 0.5, 0.7]) {
  const u = solver.solve({ source: `exp(-200 * ((x - ${d})^2 + y^2 + z^2)) * (200 / pi)^1.5` });
  console.log(d, u.at(0, 0, 0).toFixed(5), ((1 / d - 1) / (4 * Math.PI)).toFixed(5));
}
solver.dispose();
