// The schema of the flows that `supratree run` takes.
import { PARTICLES, SELF_STEPPING, shapes, type SimulationSchema, walls } from "./common.js";
import {
  BOOLEAN,
  choice,
  either,
  integer,
  type Keys,
  list,
  NOT_NEGATIVE,
  NUMBER,
  object,
  perAxis,
  POSITIVE,
  SCALAR,
} from "./terms.js";

const VECTOR = perAxis(SCALAR);

const CRITERIA: Keys = {
  secondDerivatives: [
    POSITIVE,
    "Splits where h² × a second derivative of the velocity exceeds this share of the greatest speed.",
  ],
  vorticity: [POSITIVE, "Splits where h × the vorticity exceeds this share of the greatest speed."],
  every: [integer(1), "The steps between new trees."],
};

const FLUID: Keys = {
  ...SELF_STEPPING,
  velocity: [VECTOR, "At the start. The default is rest."],
  force: [VECTOR, "For each unit of mass."],
  walls: [
    walls(
      { velocity: [VECTOR, "The wall's own."], inflow: [SCALAR, "The speed into the box."] },
      choice("no-slip", "slip", "outflow"),
    ),
    "The default is no-slip for navier-stokes, and otherwise slip.",
  ],
  solid: shapes("in an obstacle"),
  solidVelocity: [VECTOR, "The default is rest."],
  cfl: [POSITIVE, "The finest cells that the fluid may cross in a step."],
  adapt: [object(CRITERIA), "When cells are split, within levels."],
};

const SURFACE: Keys = {
  ...FLUID,
  gravity: [
    either(NUMBER, perAxis(NUMBER)),
    "Down the last axis, or one number an axis. The default is 9.81.",
  ],
  surfaceTension: [NOT_NEGATIVE, "The default is 0."],
  particles: [PARTICLES, "Marker particles, which keep thin sheets. Water has them by default."],
  keepVolume: [BOOLEAN, "Shifts the surface evenly to make up for what splashes lose."],
};

const MATERIAL = object({
  "density!": [POSITIVE, "Its mass for each unit of volume."],
  viscosity: [NOT_NEGATIVE, "Dynamic. The default is 0."],
});

const SOURCE = object({
  "shape!": [SCALAR, "Negative in the source."],
  density: [SCALAR, "Held in it. The default is 1."],
  temperature: [SCALAR, "Held in it, if given."],
  velocity: [VECTOR, "Held in it, if given."],
});

export const FLOWS = {
  "navier-stokes": {
    keys: { ...FLUID, "viscosity!": [POSITIVE, "Kinematic."] },
  },
  smoke: {
    keys: {
      ...FLUID,
      density: [SCALAR, "Of the smoke, at the start. The default is 0."],
      temperature: [SCALAR, "Above the ambient one, at the start. The default is 0."],
      sources: [list(SOURCE), "Regions that give off smoke."],
      buoyancy: [
        object({
          temperature: [NUMBER, "The lift of a unit of temperature. The default is 1."],
          density: [NUMBER, "The weight of a unit of smoke. The default is 0."],
        }),
        "The force along the last axis.",
      ],
      confinement: [NOT_NEGATIVE, "The strength of vorticity confinement. The default is 0."],
      decay: [NOT_NEGATIVE, "The rate at which the smoke and its heat fade. The default is 0."],
      solidTemperature: [SCALAR, "The default is 0."],
      adapt: [
        object({
          ...CRITERIA,
          density: [
            { ...list(NUMBER, 2), maxItems: 2 },
            "Splits where the smoke's lies between these.",
          ],
        }),
        "When cells are split, within levels.",
      ],
    },
  },
  water: {
    keys: {
      ...SURFACE,
      liquid: shapes("in the liquid"),
      density: [POSITIVE, "The default is 1000."],
    },
  },
  "two-fluids": {
    keys: {
      ...SURFACE,
      shape: shapes("inside"),
      "inside!": [MATERIAL, "The fluid in the shape."],
      "outside!": [MATERIAL, "The fluid around it."],
    },
  },
} satisfies Record<string, SimulationSchema>;
