// The options of smoke, checked, as both of its methods take them.
import { bySide, dependsOnTime, type Domain, type Scalar } from "../../core/index.js";
import type { Parsed } from "../../core/options/index.js";
import type { Setup } from "./flow.js";
import type { SMOKE } from "./preset-options.js";

/** A list of values holds the density, the temperature and then the velocity. */
export interface SmokeParts {
  initial: Scalar[];
  sources: { shape: Scalar; values: (Scalar | undefined)[] }[];
  solidTemperature: Scalar;
  identity: Record<string, unknown>;
  /** Tells of options that act on nothing. */
  warnings: (on: Domain) => string[];
}

export function readSmoke(given: Parsed<typeof SMOKE>, setup: Setup): SmokeParts {
  const { within, startTime } = setup;
  const { confinement, decay, solidTemperature = 0 } = given;
  const { density: weight, temperature: lift } = given.buoyancy;
  const initial = (["density", "temperature"] as const).map((key) =>
    setup.scalar(given[key] ?? 0, key),
  );
  const sources = given.sources.map(({ shape, density = 1, temperature, velocity }, i) => ({
    shape: setup.scalar(shape, "sources", i, "shape"),
    values: [
      setup.scalar(density, "sources", i, "density"),
      temperature === undefined
        ? undefined
        : setup.scalar(temperature, "sources", i, "temperature"),
      ...(velocity ? setup.vector(velocity, "sources", i, "velocity") : []),
    ],
  }));
  return {
    initial,
    sources,
    solidTemperature: setup.scalar(solidTemperature, "solidTemperature"),
    identity: {
      density: given.density,
      temperature: given.temperature,
      sources: given.sources,
      buoyancy: [-weight, lift],
      ...{ confinement, decay, solidTemperature },
    },
    warnings(on) {
      const unused = sources.flatMap(({ shape }, i) =>
        isUsed(shape, on, within.solid, startTime)
          ? []
          : `sources[${i}] is unused, as it holds no node in the air; move it into the box and out of the solid, or raise levels.max if it is small.`,
      );
      if (given.solidTemperature === undefined || within.solid) return unused;
      return [
        ...unused,
        "solidTemperature is unused, as there is no solid; give one, or heat the air with sources.",
      ];
    },
  };
}

/** A source that stands still, and holds no node in the air, gives nothing. */
function isUsed(source: Scalar, on: Domain, solid: Scalar | undefined, time: number): boolean {
  if (dependsOnTime(source, on, time)) return true;
  const covered = solid && !dependsOnTime(solid, on, time) ? solid : 1;
  return bySide(on.field(source), bySide(on.field(covered), 0, 1), 0).maxNorm() > 0;
}
