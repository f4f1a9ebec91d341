// A thin fin that loses heat along its length and at its tip: −u'' + 9 u = 0, with u = 1 at its
// root. Radiation adds 5 u⁴. The nodes crowd toward the root, where u is steepest.
import { solveTwoPoint } from "supratree/two-point";

for (const radiation of [0, 5]) {
  const u = solveTwoPoint({
    nodes: Array.from({ length: 17 }, (_, i) => (i / 16) ** 1.5),
    reaction: 9,
    nonlinear: { term: `${radiation} * u^4` },
    walls: { xMin: { dirichlet: 1 }, xMax: { robin: { a: 3, b: 1, value: 0 } } },
  });
  const [heat, error] = [-u.gradientAt(0), u.report.estimate];
  console.log(`radiation ${radiation}: heat ${heat.toFixed(5)}, error ${error.toExponential(1)}`);
}
