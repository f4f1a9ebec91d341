// The parts of the schema that several kinds of problem share.
import { MAX_THREADS } from "../../../kernels/pool.js";
import { WALL_NAMES } from "../../../schemes/conditions.js";
import {
  BOOLEAN,
  choice,
  either,
  exactlyOne,
  integer,
  type Keys,
  list,
  NOT_NEGATIVE,
  NUMBER,
  object,
  perAxis,
  POINT,
  POSITIVE,
  SCALAR,
  type Schema,
} from "./terms.js";

export const GRID: Keys = {
  "box!": [
    object({
      "min!": [POINT, "The low corner. Its length, 2 or 3, is the dimension."],
      "max!": [POINT, "The high corner."],
      cells: [
        perAxis(integer(1)),
        "Root cells along each axis. The default makes them nearly square.",
      ],
      periodic: [perAxis(BOOLEAN), "Whether each axis joins its two walls."],
    }),
    "The box that the tree fills.",
  ],
  "levels!": [
    object({
      "min!": [integer(0), "The level of the coarsest cells."],
      "max!": [integer(0), "The level of the finest cells, which follow the shapes."],
    }),
    "A cell of level L is a root cell halved L times.",
  ],
  lipschitz: [
    NOT_NEGATIVE,
    "The shapes' slope, which sets the width of the fine band. The default is an estimate.",
  ],
  threads: [
    integer(1, MAX_THREADS),
    "The default is one a core, up to 8. Results do not depend on it.",
  ],
};

export const CONDITION: Keys = {
  dirichlet: [SCALAR, "The value of u."],
  neumann: [SCALAR, "The outward derivative du/dn. A formula may use the normal nx, ny, nz."],
  robin: [
    object({
      "a!": [SCALAR, "The factor of u."],
      "b!": [SCALAR, "The factor of du/dn."],
      "value!": [SCALAR, "The right side."],
    }),
    "a u + b du/dn = value",
  ],
};

/** Poisson and heat problems take these too. */
export const CONDITION_OR_INFLUX: Keys = {
  ...CONDITION,
  influx: [SCALAR, "What enters through a unit of area: coefficient × du/dn."],
  totalInflux: [SCALAR, "What enters in all, spread evenly."],
  convection: [
    object({
      "h!": [SCALAR, "The transfer coefficient."],
      "ambient!": [SCALAR, "The value of u in the fluid."],
    }),
    "h × (u − ambient) leaves. It may stand beside influx or totalInflux.",
  ],
};

/** Exactly one of the keys, where convection may stand beside an influx. */
export function oneCondition(conditions: Keys): Schema {
  if (!("convection" in conditions)) return exactlyOne(Object.keys(conditions));
  const influx = {
    anyOf: [{ required: ["convection"] }, { required: ["influx"] }, { required: ["totalInflux"] }],
  };
  return {
    oneOf: [...Object.keys(CONDITION).map((kind) => ({ required: [kind] })), influx],
    not: { required: ["influx", "totalInflux"] },
  };
}

/** One of `conditions` for all walls, or one under the name of each wall. `words` may stand for one. */
export function walls(conditions: Keys = CONDITION, words?: Schema): Schema {
  const kinds = Object.keys(conditions);
  const orWord = (schema: Schema): Schema => (words ? either(words, schema) : schema);
  const one = orWord(object(conditions, oneCondition(conditions)));
  const named: Keys = Object.fromEntries(
    WALL_NAMES.map((name, wall) => [
      name,
      [one, `The wall at the ${wall % 2 ? "greatest" : "least"} ${name[0]}.`],
    ]),
  );
  const dependencies = Object.fromEntries(
    kinds.map((kind) => [kind, { ...oneCondition(conditions), propertyNames: { enum: kinds } }]),
  );
  return orWord(object({ ...conditions, ...named }, { dependencies }));
}

export const SOLVER: Keys = {
  solver: [
    object({
      method: [
        choice("cg", "bicgstab", "gmres"),
        "The default suits the scheme. cg needs a symmetric one.",
      ],
      preconditioner: [
        choice("multigrid", "jacobi", "ssor", "ilu", "mic", "line-jacobi", "line-ssor", "line-ilu"),
        "The default is multigrid.",
      ],
      relaxation: [
        { ...POSITIVE, exclusiveMaximum: 2 },
        "The factor of ssor and line-ssor. The default is 1.5.",
      ],
      restart: [integer(1, 2000), "The steps after which gmres starts afresh."],
      tolerance: [
        { ...POSITIVE, exclusiveMaximum: 1 },
        "The relative residual to reach. The default is 1e-10.",
      ],
      maxIterations: [integer(1), "The default is 500 for multigrid, and otherwise 10,000."],
    }),
    "How linear systems are solved.",
  ],
};

export const CLOSURE: Keys = {
  closure: [
    choice("linear", "quadratic", "cubic"),
    "The polynomial that closes the node scheme at a boundary. The default is quadratic.",
  ],
};

/** The keys of `time` that say when to stop and when to write. */
export const SCHEDULE: Keys = {
  "end!": [NUMBER, "The time to stop at."],
  outputs: [
    either(list(NUMBER), object({ "every!": [POSITIVE, "The interval, counted from the start."] })),
    "The times of the frames. The end is always one of them.",
  ],
};

export interface SimulationSchema {
  /** All but `simulation`. */
  keys: Keys;
  rules?: Schema;
}

export const RUN: Keys = { ...GRID, startTime: [NUMBER, "The default is 0."] };

/** Of a simulation that chooses its own steps. */
export const SELF_STEPPING: Keys = {
  ...RUN,
  "time!": [
    object({ ...SCHEDULE, step: [POSITIVE, "The longest step."] }),
    "When to stop and to write.",
  ],
  timeStep: [POSITIVE, "The longest step, in place of time.step."],
  ...SOLVER,
};

/** A shape that is negative at a place, or a list of them. */
export function shapes(place: string): Keys[string] {
  return [either(SCALAR, list(SCALAR, 1)), `Negative ${place}. A list is the union of its shapes.`];
}

export const PARTICLES = either(
  BOOLEAN,
  object({
    perCell: [integer(1, 256), "In each cell at the front. The default is 16."],
    reseedEvery: [
      integer(0),
      "Reinitializations between reseedings. The default is 5, and 0 is never.",
    ],
  }),
);
