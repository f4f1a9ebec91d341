// The staggered solver beside the field's benchmarks of two fluids and free surfaces.
import { createFlow, type IncompressibleFlow } from "supratree";
import { atMost, type Check, near } from "./check.js";

/** Hysing and others (2009), case 1. A finest cell's side is 2^−level. */
export function bubble(level: number, options: object = {}): IncompressibleFlow {
  return createFlow({
    box: { min: [0, 0], max: [1, 2] },
    levels: { min: 4, max: level },
    liquid: "hypot(x - 0.5, y - 0.5) - 0.25",
    density: 100,
    viscosity: 1,
    outside: { density: 1000, viscosity: 10 },
    surfaceTension: 24.5,
    gravity: 0.98,
    walls: { xMin: "slip", xMax: "slip" },
    ...options,
  });
}

export function measure({ levelSet, velocity }: IncompressibleFlow): {
  height: number;
  rise: number;
  circularity: number;
} {
  const area = levelSet.integral(1);
  return {
    height: levelSet.integral("y") / area,
    rise: levelSet.integral(velocity[1]) / area,
    circularity: (2 * Math.sqrt(Math.PI * area)) / levelSet.area(),
  };
}

/** Along the curves of their third group, on its finest grid: the time, the centroid, the rise velocity and the circularity. */
const CURVES = [
  [0.1638, 0.50665, 0.07868, 1],
  [0.3002, 0.52124, 0.13389, 0.99997],
  [0.4795, 0.55067, 0.19115, 0.99951],
  [0.7004, 0.59799, 0.23113, 0.9946],
  [0.8506, 0.63359, 0.24074, 0.98515],
  [1.0097, 0.67199, 0.24065, 0.96912],
  [1.1676, 0.70959, 0.23525, 0.9503],
  [1.5009, 0.78529, 0.21856, 0.91597],
  [1.6587, 0.81916, 0.21083, 0.90639],
  [2.0022, 0.88916, 0.19788, 0.90199],
  [2.16, 0.92009, 0.19429, 0.90532],
  [2.5035, 0.98617, 0.19155, 0.91519],
  [2.6613, 1.01643, 0.19197, 0.9185],
  [2.9997, 1.0817, 0.1938, 0.92071],
];

function hysing(): Check[] {
  const flow = bubble(7);
  const volume = flow.levelSet.volume();
  const times = [...CURVES.map(([time]) => time), 0.9213, 1.9, 3].sort((a, b) => a - b);
  const at = new Map(times.map((time) => [time, (flow.advanceTo(time), measure(flow))]));
  const furthest = (name: keyof ReturnType<typeof measure>, column: number): number =>
    Math.max(...CURVES.map((row) => Math.abs(at.get(row[0])![name] / row[column] - 1)));
  return [
    near("Hysing's case 1, h = 1/128: greatest rise velocity", at.get(0.9213)!.rise, 0.2417, 0.005),
    near("Hysing: least circularity", at.get(1.9)!.circularity, 0.9013, 0.005),
    near("Hysing: centroid at t = 3", at.get(3)!.height, 1.0813, 0.005),
    atMost("Hysing, throughout: the centroid is off by", furthest("height", 1), 0.0025),
    atMost("Hysing, throughout: the rise velocity is off by", furthest("rise", 2), 0.005),
    atMost("Hysing, throughout: the circularity is off by", furthest("circularity", 3), 0.0025),
    atMost("Hysing: volume lost", Math.abs(flow.levelSet.volume() / volume - 1), 5e-6),
  ];
}

/** Popinet (2009): the greatest speed, in units of σ / μ, after so many viscous times. */
export function restingDrop(
  dimension: number,
  level: number,
  laplace: number,
  times: number,
): number {
  const [diameter, corner] = [0.8, new Array<number>(dimension)];
  const viscosity = Math.sqrt(diameter / laplace);
  const flow = createFlow({
    box: { min: [...corner].fill(0), max: [...corner].fill(1) },
    levels: { min: 2, max: level },
    liquid: "hypot(x, y, z) - 0.4",
    ...{
      viscosity,
      outside: { density: 1, viscosity },
      surfaceTension: 1,
      gravity: 0,
      walls: "slip",
    },
  });
  flow.advanceTo((times * diameter ** 2) / viscosity);
  return viscosity * flow.speed.values.reduce((most, speed) => Math.max(most, speed));
}

/** The share of its water that examples/dam-break.yaml has lost after 2 s. */
export function damBreak(level: number): { flow: IncompressibleFlow; lost: number } {
  const flow = createFlow({
    box: { min: [0, 0], max: [0.6, 0.3] },
    levels: { min: 3, max: level },
    liquid: "max(x - 0.15, y - 0.2)",
    solid: "max(abs(x - 0.31) - 0.015, y - 0.04)",
    density: 1000,
  });
  const volume = flow.levelSet.volume();
  flow.advanceTo(2);
  return { flow, lost: Math.abs(flow.levelSet.volume() / volume - 1) };
}

export function interfaces(): Check[] {
  return [
    ...hysing(),
    atMost("resting drop at La = 120: currents", restingDrop(2, 5, 120, 1), 2e-11),
    atMost("dam break: water lost in 2 s", damBreak(6).lost, 1e-7),
  ];
}
