// createElectroporation: a round cell in a uniform field charges as verify/charging.ts derives.
import { createElectroporation } from "supratree/electroporation";
import { conditionWith, dataOf, KINDS, wallsWith } from "./conditions.js";
import { facetsOf, pointOf, SCENE, sceneOf } from "./scene.js";
import { type Suite, worst } from "./suite.js";
import { AXES, dot, minus, power, sum, T, times, valueAt } from "./terms.js";

const FEATURES = {
  ...SCENE,
  bath: ["box", "ball"],
  condition: KINDS,
  pores: ["none", "shut"],
} as const;
const [RADIUS, INSIDE, OUTSIDE, CAPACITANCE, CONDUCTANCE, END] = [0.5, 0.5, 2, 1.5, 0.3, 0.5];
/** Their threshold is never reached. */
const PORES = { conductance: 100, threshold: 5, steepness: 10, openingTime: 1, resealingTime: 1 };

export const electroporation: Suite<typeof FEATURES> = {
  name: "electroporation",
  features: FEATURES,
  // The field is not periodic, so the bath must then end before the box does.
  meaningless: [{ bath: ["box"], periodic: ["x", "all"] }],
  refusals: [],
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { flat: 5, solid: 4 });
    const { dimension, middle, field } = scene;
    // The applied field is the one that makes the voltage at the pole equal t.
    const current = sum(CAPACITANCE, times(CONDUCTANCE, T));
    const rim = sum(times(1 / INSIDE, current), times(1 / RADIUS, T));
    const dipole = times(1 / dimension, minus(rim, times(1 / OUTSIDE, current)));
    const ray = middle.map((at, axis) => minus(AXES[axis], at));
    const falloff = times(RADIUS ** dimension, power(dot(ray, ray), -dimension / 2));
    const outside = times(sum(minus(rim, dipole), times(dipole, falloff)), ray[0]);

    const data = (kind) => field(dataOf(kind, outside));
    const cell = createElectroporation({
      ...scene.grid,
      ...(choice.bath === "box"
        ? { walls: wallsWith(choice.condition, scene, data) }
        : {
            domain: scene.balls([middle], 0.95),
            boundary: conditionWith(choice.condition, data(choice.condition)),
          }),
      shape: scene.balls([middle], RADIUS),
      conductivity: { inside: INSIDE, outside: OUTSIDE },
      membrane: {
        capacitance: CAPACITANCE,
        conductance: CONDUCTANCE,
        pores: choice.pores === "shut" ? PORES : undefined,
      },
      timeStep: END,
      tolerance: 0.05,
    });
    cell.advanceTo(END);
    cell.dispose();
    const { points, voltages } = cell.membrane();
    const misses = [...voltages].map(
      (voltage, i) => voltage - (END * valueAt(ray[0], pointOf(points, dimension, i))) / RADIUS,
    );
    return {
      errors: { voltage: [worst(misses), 2 * scene.coarse ** 2 + facetsOf(choice)] },
      state: [voltages, cell.potential.values],
      report: cell.report,
    };
  },
};
