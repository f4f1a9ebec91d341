// Random assemblies of up to five materials, as users draw them: round coordinates, shared faces, thin
// layers and slivers, with ratios of the coefficient up to 1e12.
import { type Material, type PoissonOptions, solvePoisson } from "supratree";
import {
  circle,
  cuboid,
  difference,
  rectangle,
  rotate,
  type Shape,
  sphere,
} from "supratree/geometry";
import { random as stream } from "../kernels/random.js";

export interface Verdict {
  cycles: number;
  mismatch: number;
  /** The largest imbalance of a material, as a share of all that flows through the walls. */
  imbalance: number;
  /** How far the mean of a material leaves the range of its data, where the maximum principle holds, as a share of that range. */
  overshoot: number;
  warnings: string[];
}

export function drawAssembly(seed: number): PoissonOptions {
  const random = stream(7919 * (seed + 1));
  const pick = <T>(...choices: T[]): T => choices[Math.floor(random() * choices.length)];
  const dimension = seed % 5 === 4 ? 3 : 2;
  const perAxis = (value: () => number): number[] => Array.from({ length: dimension }, value);
  const place = (): number =>
    pick(Math.round(10 * random()) / 10, Math.round(8 * random()) / 8, random());
  const [block, ball] = dimension === 2 ? [rectangle, circle] : [cuboid, sphere];
  const drawBlock = (): Shape => {
    const min = perAxis(() => 0.8 * place());
    const thin = random() < 0.3 ? Math.floor(dimension * random()) : -1;
    const max = min.map(
      (low, axis) => low + (axis === thin ? 10 ** (-1 - 3 * random()) : 0.1 + place() / 2),
    );
    return block({ min, max });
  };
  const drawShape = (): Shape =>
    pick(
      drawBlock,
      drawBlock,
      () => ball({ center: perAxis(place), radius: 0.1 + place() / 4 }),
      () => rotate(drawBlock(), { angle: 3 * random(), center: perAxis(() => 0.5) }),
    )();

  const count = 2 + Math.floor(4 * random());
  const hasSources = random() < 0.4;
  const materials = Array.from({ length: count }, (_, index): Material => ({
    name: `m${index}`,
    shape: index < count - 1 ? drawShape() : undefined,
    coefficient: 10 ** pick(-6, 6, 12 * random() - 6, 12 * random() - 6),
    source: hasSources && random() < 0.5 ? 1 : 0,
  }));
  const level = dimension === 2 ? pick(5, 6, 7) : 4;
  return {
    box: { min: perAxis(() => 0), max: perAxis(() => 1) },
    levels: { min: level - pick(0, 2), max: level },
    domain:
      random() < 0.4
        ? difference(-1, ball({ center: perAxis(() => 0.3 + 0.4 * place()), radius: 0.15 }))
        : undefined,
    materials,
    contacts:
      random() < 0.3 ? [{ between: ["m0", "m1"], resistance: 10 ** (8 * random() - 6) }] : [],
    boundary: { influx: 0 },
    walls: {
      xMin: { dirichlet: 1 },
      xMax: pick({ dirichlet: 0 }, { convection: { h: 10 ** (6 * random() - 3), ambient: 0 } }),
    },
  };
}

export function judgeAssembly(seed: number): Verdict {
  const options = drawAssembly(seed);
  const u = solvePoisson(options);
  const materials = options.materials!;
  const ones = solvePoisson({
    ...options,
    materials: materials.map((own) => ({ ...own, source: 0 })),
    walls: { dirichlet: 1 },
  });
  const flow = Math.abs(u.flux("xMin")) + Math.abs(u.flux("xMax"));
  const imbalances = materials.map(
    ({ name, source }) => Math.abs(u.flux(name) - (source as number) * ones.integral(name)) / flow,
  );
  const means = materials.map(({ name }) => u.integral(name) / ones.integral(name) || 0);
  const [low, high] = [Math.min(...means), Math.max(...means)];
  const hasSources = materials.some(({ source }) => source !== 0);
  return {
    cycles: u.report.iterations,
    mismatch: u.report.balance!.mismatch,
    imbalance: Math.max(...imbalances),
    overshoot: Math.max(0, -low, hasSources ? 0 : high - 1) / Math.max(1, high),
    warnings: u.report.warnings.filter(
      (warning) => !/holds no point|do not touch|rounding in f64/.test(warning),
    ),
  };
}
