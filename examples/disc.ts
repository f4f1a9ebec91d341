// −Δu = 4 on a disc, with u = 0 on its rim. The exact solution is 0.5625 − r².
import { solvePoisson } from "supratree";

const u = solvePoisson({
  box: { min: [-1, -1], max: [1, 1] },
  levels: { min: 6, max: 10 },
  domain: (x, y) => Math.hypot(x, y) - 0.75,
  source: 4,
  boundary: { dirichlet: 0 },
});
console.log(u.at(0.1, 0.2));
