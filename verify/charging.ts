// A round cell with a linear membrane charges in a uniform field E along x (Weynans, 2018, III.2.4.1,
// which proves second order in 1D and gives no case). In d dimensions, with R its radius,
//
//   U = A x inside,   U = (E + B (R / r)^d) x outside,   [U] = v x / R,
//   C dv/dt + S v = σᵢ A = G (d E R / (d − 1) − v),   1 / G = R / σᵢ + R / ((d − 1) σₑ).
import { createElectroporation, type ElectroporationOptions } from "supratree/electroporation";
import { atLeast, type Check, fittedOrder } from "./check.js";

const EDGE = 0.7;
const [RADIUS, INSIDE, OUTSIDE, CAPACITANCE, CONDUCTANCE] = [0.47, 0.5, 2, 1.5, 0.3];

/** The largest errors of the voltage and of the potential, about one charging time after the start. */
export function chargingErrors(
  dimension: number,
  level: number,
  options: Partial<ElectroporationOptions> = {},
): number[] {
  const G = 1 / (RADIUS / INSIDE + RADIUS / ((dimension - 1) * OUTSIDE));
  const open = (dimension * RADIUS) / (dimension - 1);
  const rate = G + CONDUCTANCE;
  const voltage = (t: number): number =>
    ((open * G) / rate) * -Math.expm1((-rate * t) / CAPACITANCE);
  const exact = (x: number, y: number, z: number, t: number): number => {
    const r = Math.hypot(x, y, z);
    const current = G * (open - voltage(t));
    if (r < RADIUS) return (current / INSIDE) * x;
    return (1 + ((1 - current / OUTSIDE) / (dimension - 1)) * (RADIUS / r) ** dimension) * x;
  };
  // Mirrors through the centre leave a half of the disc, or a quarter of the ball.
  const [held, mirror] = [{ dirichlet: exact }, { neumann: 0 }];
  const walls = { xMin: held, xMax: held, yMin: mirror, yMax: held };
  const cell = createElectroporation({
    box: { min: [-EDGE, 0, 0].slice(0, dimension), max: Array<number>(dimension).fill(EDGE) },
    levels: { min: level - 1, max: level },
    shape: `hypot(x, y, z) - ${RADIUS}`,
    conductivity: { inside: INSIDE, outside: OUTSIDE },
    membrane: { capacitance: CAPACITANCE, conductance: CONDUCTANCE },
    walls: dimension === 2 ? walls : { ...walls, zMin: mirror, zMax: held },
    timeStep: 2 ** (1 - level),
    tolerance: 1e-5,
    ...options,
  });
  cell.advanceTo(1);
  cell.dispose();
  const { points, voltages } = cell.membrane();
  const miss = (v: number, i: number): number =>
    Math.abs(v - (voltage(1) * points[dimension * i]) / RADIUS);
  return [
    voltages.reduce((most, v, i) => Math.max(most, miss(v, i)), 0),
    cell.potential.errors(exact).max,
  ];
}

export function charging(dimension: number, levels: number[]): Check[] {
  const errors = levels.map((level) => chargingErrors(dimension, level));
  const sizes = levels.map((level) => 2 ** level);
  return ["voltage", "potential"].map((name, column) =>
    atLeast(
      `A cell charges in ${dimension}D, order of the ${name}`,
      fittedOrder(
        sizes,
        errors.map((row) => row[column]),
      ),
      1.8,
    ),
  );
}
