// A charged sphere in an electrolyte: −Δu + sinh u = 0, with lengths in Debye lengths and u in
// thermal voltages. The linear theory holds for a weak charge, and overrates a strong one.
import { solvePoisson } from "supratree";

for (const charge of [0.1, 3, 20]) {
  const u = solvePoisson({
    box: { min: [0, 0, 0], max: [8, 8, 8] },
    levels: { min: 5, max: 9 },
    domain: "1 - hypot(x, y, z)",
    nonlinear: { term: "sinh(u)", derivative: "cosh(u)" },
    boundary: { neumann: charge },
    walls: { neumann: 0 }, // One octant of the sphere, between mirrors.
  });
  console.log(`charge ${charge}: u = ${u.at(1, 0, 0).toFixed(4)}, linear theory ${charge / 2}`);
}
