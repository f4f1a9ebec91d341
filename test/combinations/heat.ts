// solveHeat and createHeatStepper. The solution is linear in t, so the steps add no error to a linear problem.
import { createHeatStepper, type HeatStepperOptions, solveHeat } from "supratree";
import {
  CORRECTIONS,
  DIFFUSION,
  errorsOf,
  judge,
  manufacture,
  MEANINGLESS,
  REFUSALS,
} from "./diffusion.js";
import { sceneOf } from "./scene.js";
import type { Suite } from "./suite.js";
import { minus, sum, T, term, times, valueAt } from "./terms.js";

const FEATURES = {
  ...DIFFUSION,
  call: ["solveHeat", "createHeatStepper"],
  method: ["crank-nicolson", "tr-bdf2"],
  operator: ["fixed", "changing"],
  adapt: ["no", "yes"],
} as const;
const [START, STEP, END] = [0.1, 0.1, 0.3];

export const heat: Suite<typeof FEATURES> = {
  name: "heat",
  features: FEATURES,
  meaningless: [
    ...MEANINGLESS,
    {
      operator: ["changing"],
      coefficient: ["constant", "smoothed"],
      reaction: ["constant", "none"],
    },
    { adapt: ["yes"], tree: ["uniform"] },
  ],
  refusals: [
    { when: { scheme: CORRECTIONS }, says: /^scheme: the scheme "correction\d" is for steady/ },
    ...REFUSALS,
  ],
  costly: {
    method: ["tr-bdf2"],
    scheme: ["immersed6", "raeli"],
    adapt: ["yes"],
    nonlinear: ["newton", "secant"],
    operator: ["changing"],
  },
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { flat: 5, solid: 5 });
    const problem = manufacture(choice, scene, {
      swell: sum(0.25, times(2.5, T)),
      drift: choice.operator === "changing" ? minus(1, times(2, T)) : term(1),
    });
    const { solutions, sideAt } = problem;
    const options = {
      ...problem.options,
      initial:
        solutions.length === 1
          ? scene.field(solutions[0])
          : (x, y, z) => valueAt(solutions[sideAt(x, y, z)], [x, y, z], START),
      time: { start: START, step: STEP, method: choice.method },
      // About half of the coarsest cells pass it, and more as the solution swells.
      adapt: choice.adapt === "yes" ? { tolerance: 0.2 * scene.coarse ** 2 } : undefined,
    };
    const u =
      choice.call === "solveHeat"
        ? solveHeat({ ...options, time: { ...options.time, end: END } })
        : stepToEnd(options);
    // A nonlinear term or a changing operator is taken at the middle of a step, and the source at its ends.
    const floor = choice.nonlinear === "none" && choice.operator === "fixed" ? 1e-6 : STEP ** 2 / 2;
    return judge(choice, scene, u, errorsOf(u, problem, scene, { time: END }), floor);
  },
};

function stepToEnd(options: HeatStepperOptions) {
  const stepper = createHeatStepper(options);
  stepper.step();
  stepper.advanceTo(END);
  stepper.dispose();
  return stepper.solution;
}
