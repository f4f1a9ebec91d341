// The staggered solver beside the field's benchmarks of flow past solids, convection and settling.
import { createFlow, type IncompressibleFlow } from "supratree";
import { atMost, between, type Check, near } from "./check.js";

/** Sangani and Acrivos (1982): the drag over μ U in a square array of cylinders, by solid fraction. */
const ARRAY_DRAGS = new Map([
  [0.05, 15.56],
  [0.1, 24.83],
  [0.2, 51.53],
  [0.3, 102.9],
  [0.4, 217.89],
  [0.5, 532.55],
]);

/** Steps until a reading changes by less than this share in a step. */
function settle(flow: IncompressibleFlow, read: () => number, share: number): number {
  for (let [last, still] = [NaN, 0]; flow.report.steps < 5000;) {
    flow.step();
    const value = read();
    still = Math.abs(value - last) <= share * Math.abs(value) ? still + 1 : 0;
    if (still === 3) return value;
    last = value;
  }
  return NaN;
}

/** Creeping flow. `sections` is the greatest share by which the flow through a section differs from that through the throat. */
export function array(
  fraction: number,
  level: number,
  timeStep: number,
): { drag: number; sections: number; balance: number } {
  const force = 1e-3;
  const flow = createFlow({
    box: { min: [-0.5, -0.5], max: [0.5, 0.5], periodic: [true, true] },
    levels: { min: level, max: level },
    viscosity: 1,
    force: [force, 0],
    solid: `hypot(x, y) - ${Math.sqrt(fraction / Math.PI)}`,
    timeStep,
  });
  const rate = settle(flow, () => flow.flowRate(0, 0), 1e-8);
  const sections = Math.max(
    ...[-0.5, -0.31, 0.2, 0.45].map((x) => Math.abs(flow.flowRate(0, x) / rate - 1)),
  );
  // The force acts on the fluid alone, where a mean slope of the pressure would push the cylinder too.
  return {
    drag: force / rate,
    sections,
    balance: flow.forceOnSolid()[0] / (force * (1 - fraction)) - 1,
  };
}

function arrays(): Check[] {
  const drags = [...ARRAY_DRAGS].map(([fraction, drag]) =>
    near(
      `array of cylinders at ${fraction}, 64²: drag`,
      array(fraction, 6, 4 / drag).drag,
      drag,
      0.005,
    ),
  );
  const [short, long] = [2e-4, 1e-2].map((step) => array(0.7, 6, step));
  return [
    ...drags,
    atMost("array at 0.7: sections differ by", Math.max(short.sections, long.sections), 1e-8),
    atMost(
      "array at 0.7: steps that are 50 times apart differ by",
      Math.abs(short.drag / long.drag - 1),
      1e-5,
    ),
  ];
}

/** Schäfer and Turek (1996). The box is lengthened to 2.46, so that its cells are square. A diameter has 2^level / 4.1 of them. */
export function cylinder(level: number, peak: number, options: object = {}): IncompressibleFlow {
  const profile = `${4 * peak} * y * (0.41 - y) / 0.41^2`;
  return createFlow({
    box: { min: [0, 0], max: [2.46, 0.41] },
    levels: { min: 4, max: level },
    viscosity: 1e-3,
    solid: "hypot(x - 0.2, y - 0.2) - 0.05",
    velocity: [profile, 0],
    walls: { xMin: { inflow: profile }, xMax: "outflow" },
    ...options,
  });
}

function steadyCylinder(): Check[] {
  const flow = cylinder(8, 0.3, { cfl: 20 });
  flow.advanceTo(12);
  const [drag, lift] = flow.forceOnSolid().map((force) => force / 0.002);
  return [
    near("Schäfer-Turek 2D-1, 62 cells a diameter: drag", drag, 5.5795, 0.003),
    near("Schäfer-Turek 2D-1: lift", lift, 0.010619, 0.05),
    near(
      "Schäfer-Turek 2D-1: pressure drop",
      flow.pressureAt(0.15, 0.2) - flow.pressureAt(0.25, 0.2),
      0.11752,
      0.01,
    ),
    atMost(
      "Schäfer-Turek 2D-1: flow at the cylinder over the inflow, less 1",
      Math.abs(flow.flowRate(0, 0.2) / 0.082 - 1),
      3e-12,
    ),
  ];
}

/** A jet across the wake starts the shedding at once. */
function shedding(): Check[] {
  const flow = cylinder(7, 1.5, {
    velocity: ["6 * y * (0.41 - y) / 0.41^2", "2 * exp(-400 * hypot(x - 0.3, y - 0.2)^2)"],
    adapt: { secondDerivatives: 0.03 },
    cfl: 2.5,
  });
  flow.advanceTo(2.2);
  const rises: number[] = [];
  let most = 0;
  for (let [time, lift] = [flow.time, flow.forceOnSolid()[1]]; rises.length < 3 && flow.time < 4;) {
    flow.step();
    const [drag, next] = flow.forceOnSolid();
    if (lift < 0 && next >= 0) rises.push(time + ((flow.time - time) * lift) / (lift - next));
    [time, lift, most] = [flow.time, next, Math.max(most, drag)];
  }
  return [
    near(
      "Schäfer-Turek 2D-2, 31 cells a diameter: Strouhal number",
      0.2 / (rises[2] - rises[0]),
      0.3,
      0.01,
    ),
    near("Schäfer-Turek 2D-2: greatest drag", most / 0.05, 3.23, 0.02),
  ];
}

/** De Vahl Davis (1983), at a Prandtl number of 0.71, in units of the side and the diffusivity. */
export function heatedCavity(
  rayleigh: number,
  levels: { min: number; max: number },
): { nusselt: number; imbalance: number; u: number; v: number } {
  const flow = createFlow({
    box: { min: [0, 0], max: [1, 1] },
    levels,
    viscosity: 0.71,
    scalars: {
      heat: {
        initial: "0.5 - x",
        diffusivity: 1,
        buoyancy: 0.71 * rayleigh,
        walls: { xMin: { value: 0.5 }, xMax: { value: -0.5 } },
      },
    },
    adapt: { secondDerivatives: 0.005, scalars: 0.002 },
    cfl: 10,
  });
  const nusselt = settle(flow, () => flow.wallFlux("heat", "xMax"), 3e-6);
  const most = (of: (place: number) => number): number =>
    Math.max(...Array.from({ length: 501 }, (_, i) => of(i / 500)));
  return {
    nusselt,
    imbalance: flow.wallFlux("heat", "xMin") / nusselt + 1,
    u: most((y) => flow.velocityAt(0.5, y)[0]),
    v: most((x) => flow.velocityAt(x, 0.5)[1]),
  };
}

function convection(): Check[] {
  const { nusselt, u, v } = heatedCavity(1e5, { min: 5, max: 7 });
  return [
    near("de Vahl Davis, Ra = 1e5: Nusselt number", nusselt, 4.519, 0.005),
    near("de Vahl Davis: greatest u", u, 34.73, 0.005),
    near("de Vahl Davis: greatest v", v, 68.59, 0.005),
  ];
}

/** Dütsch and others (1998), at Re = 100 and KC = 5: Morison's coefficients, over the last period. */
export function oscillation(level: number, periods: number): Check[] {
  const rate = (2 * Math.PI) / 5;
  const flow = createFlow({
    box: { min: [-16, 0], max: [16, 16] },
    levels: { min: 3, max: level },
    viscosity: 0.01,
    solid: `hypot(x + cos(${rate} * t) / ${rate}, y) - 0.5`,
    solidVelocity: [`sin(${rate} * t)`, 0],
    walls: "slip",
    cfl: 1,
  });
  flow.advanceTo(5 * (periods - 1));
  let [drag, inertia] = [0, 0];
  const count = Math.ceil(5 * 2 ** (level - 3));
  for (let step = 1; step <= count; step++) {
    flow.advanceTo(5 * (periods - 1 + step / count));
    // The box holds half of the cylinder.
    const force = (-2 * flow.forceOnSolid()[0]) / count;
    drag += force * Math.sin(rate * flow.time) * 1.5 * Math.PI;
    inertia += (force * Math.cos(rate * flow.time) * 8) / (Math.PI * rate);
  }
  return [
    near("Dütsch and others: drag coefficient", drag, 2.09, 0.03),
    near("Dütsch and others: added mass", inertia, 1.45, 0.03),
  ];
}

/** Ten Cate and others (2002): the oil's density and viscosity, and the sphere's greatest speed as they measured it. */
const OILS = [
  [970, 0.373, 0.947 * 0.038],
  [965, 0.212, 0.953 * 0.06],
  [962, 0.113, 0.959 * 0.091],
  [960, 0.058, 0.955 * 0.128],
];

/** Their square vessel is taken as a round one of the same section. That matters in the thickest oil. */
export function settling(oil: number, level: number): Check {
  const [density, viscosity, measured] = OILS[oil];
  const flow = createFlow({
    box: { min: [0, 0], max: [0.1 / Math.sqrt(Math.PI), 0.16] },
    levels: { min: 3, max: level },
    coordinates: "axisymmetric",
    ...{ density, viscosity, gravity: 9.81 },
    adapt: { secondDerivatives: 0.002 },
    bodies: [{ shape: "hypot(x, y - 0.1275) - 0.0075", density: 1120 }],
  });
  let fastest = 0;
  while (flow.bodies[0].center[1] > 0.03) {
    flow.step();
    fastest = Math.max(fastest, -flow.bodies[0].velocity[1]);
  }
  return near(`ten Cate and others, case ${oil + 1}: greatest speed`, fastest, measured, 0.03);
}

/** What that costs in the thickest oil: the drag in a quarter of the square vessel, over that in the round one. */
function vessels(): Check {
  const [[density, viscosity], speed, radius] = [OILS[0], 0.035, 0.1 / Math.sqrt(Math.PI)];
  const dragIn = (vessel: Parameters<typeof createFlow>[0]): number => {
    const flow = createFlow({
      ...{ density, viscosity, cfl: 1000, timeStep: 0.15 },
      adapt: { secondDerivatives: 0.004 },
      ...vessel,
    });
    flow.advanceTo(3);
    return flow.forceOnSolid().at(-1)!;
  };
  const [levels, moving] = [{ min: 3, max: 6 }, { velocity: [0, 0, speed] }];
  const round = dragIn({
    box: { min: [0, 0], max: [radius, 3 * radius] },
    levels,
    coordinates: "axisymmetric",
    solid: "hypot(x, y - 0.075) - 0.0075",
    velocity: [0, speed],
    walls: { velocity: [0, speed] },
  });
  const quarter = dragIn({
    box: { min: [0, 0, 0], max: [0.05, 0.05, 0.15] },
    levels,
    solid: "hypot(x, y, z - 0.075) - 0.0075",
    ...moving,
    walls: { xMin: "slip", yMin: "slip", xMax: moving, yMax: moving, zMin: moving, zMax: moving },
  });
  return between(
    "ten Cate and others, case 1: drag, square over round",
    (4 * quarter) / round,
    1.002,
    1.01,
  );
}

export function flows(): Check[] {
  return [
    ...arrays(),
    ...steadyCylinder(),
    ...shedding(),
    ...convection(),
    ...oscillation(9, 2),
    ...[0, 1, 2, 3].map((oil) => settling(oil, 6)),
    vessels(),
  ];
}
