// Each feature with the others: every pair of values is solved rightly, or is refused by name.
// Each suite's `refusals` is the table of what is refused. `npm test` leaves out the costly draws,
// among them all in 3D or on two threads, and `npm run test:large` runs those.
//
//   COMBINATIONS_SEED=7    other problems, and other combinations that hold the pairs
//   COMBINATIONS_EXTRA=50  so many random combinations more in each suite
//   COMBINATIONS_FINER=1   trees that are so many levels deeper, under caps that fall at the order
//   COMBINATIONS_RECORD=1  rewrites errors.txt, to which the usual draws are held beside their caps
import { InputError, solvePoisson } from "supratree";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { startedWorkers } from "../../kernels/pool.js";
import { thrown } from "../support/exact.js";
import { largeIf } from "../support/large.js";
import { conservativeHeat, conservativePoisson } from "./conservative.js";
import { allPairs, complete, cover, matches, missingPairs, sample } from "./draws.js";
import { electroporation } from "./electroporation.js";
import { navierStokes, smoke, surfaces } from "./flows.js";
import { quasiStatic, stefan } from "./fronts.js";
import { heat } from "./heat.js";
import { levelSets } from "./level-sets.js";
import { integrals, maxwell } from "./planar.js";
import { poisson, solvers } from "./poisson.js";
import { projection } from "./projection.js";
import { keyOf, record, recordedBound, saveRecord } from "./record.js";
import { barredIn, costlyIn, digestOf, isLarge, labelOf, mannersOf, type Suite } from "./suite.js";
import { twoPoint } from "./two-point.js";

// prettier-ignore
const SUITES = [
  poisson, solvers, heat, projection, levelSets, stefan, quasiStatic, navierStokes, smoke, surfaces,
  electroporation, integrals, maxwell, twoPoint, conservativePoisson, conservativeHeat,
] as Suite[];
const [SEED, EXTRA, FINER] = Object.entries({ SEED: 1, EXTRA: 0, FINER: 0 }).map(([name, usual]) =>
  Number(process.env[`COMBINATIONS_${name}`] ?? usual),
);
const IS_USUAL = SEED === 1 && EXTRA === 0 && FINER === 0;
const RECORDS = IS_USUAL && process.env.COMBINATIONS_RECORD === "1";

const keys: string[] = [];
if (RECORDS) afterAll(() => saveRecord(keys));

// Only a large job starts the worker. After that, it shares in any job of two tasks or more.
beforeAll(async () => {
  const box = { min: [0, 0], max: [1, 1] };
  solvePoisson({ box, levels: { min: 9, max: 9 }, walls: { dirichlet: 0 }, threads: 2 });
  await vi.waitFor(() => expect(startedWorkers()).toBeGreaterThan(0), 60_000);
});

/** Runs `work`, and counts the times that the pool woke its workers. */
function countingJobs<T>(work: () => T): [T, number] {
  const { notify } = Atomics;
  let jobs = 0;
  Atomics.notify = (...given: Parameters<typeof notify>) => (jobs++, notify(...given));
  try {
    return [work(), jobs];
  } finally {
    Atomics.notify = notify;
  }
}

describe.each(SUITES)("$name", (suite) => {
  const { features, meaningless, refusals } = suite;
  const [pairs, barred] = [allPairs(features), barredIn(suite)];
  const working = [
    ...cover(features, pairs, barred, { seed: SEED, costly: costlyIn(suite) }),
    ...sample(features, {}, barred, { seed: SEED, count: EXTRA }),
  ];
  const refused = cover(features, missingPairs(pairs, working), meaningless, { seed: SEED });

  keys.push(...working.map((choice, index) => keyOf(suite, choice, index)));

  it("draws every pair of values that a problem can have, in one that works if any does", () => {
    const canBe = (choices, patterns) =>
      missingPairs(pairs, choices).filter((pair) =>
        complete(features, Object.fromEntries(pair), patterns),
      );
    expect(canBe(working, barred)).toEqual([]);
    expect(canBe([...working, ...refused], meaningless)).toEqual([]);
  });

  working.forEach((choice, index) =>
    it(`solves ${labelOf(choice)}`, largeIf(isLarge(suite, choice)), () => {
      const [plain, varied] = mannersOf(choice, 1000 * SEED + index, FINER);
      const outcome = suite.run(choice, plain);
      const [key, isHeld] = [keyOf(suite, choice, index), IS_USUAL && !outcome.capsWereAsked];
      if (RECORDS && isHeld) record(key, outcome);
      for (const [name, [error, cap]] of Object.entries(outcome.errors)) {
        expect.soft(error, `${name}, warned of [${outcome.report?.warnings}]`).toBeLessThan(cap);
        const advice = `${name}, against "${key}" in errors.txt, which COMBINATIONS_RECORD=1 rewrites`;
        if (isHeld) expect.soft(error, advice).toBeLessThan(recordedBound(key, name));
      }
      if (!varied) return;
      const [other, jobs] = countingJobs(() => suite.run(choice, varied));
      expect(digestOf(other)).toEqual(digestOf(outcome));
      if (varied.threads > 1) expect(jobs, "jobs that threads shared").toBeGreaterThan(1);
    }),
  );

  if (refusals.length === 0) return;
  it("refuses the rest by name, and has no entry too many in its table", () => {
    // Each entry is also tried where no other applies, so that none hides behind another.
    const alone = refusals.flatMap((refusal) => {
      const others = refusals.filter((other) => other !== refusal).map(({ when }) => when);
      return sample(features, refusal.when, [...meaningless, ...others], {
        seed: SEED,
        count: 6 + EXTRA,
      });
    });
    for (const choice of [...refused, ...alone]) {
      const error = thrown(() => suite.run(choice, mannersOf(choice, SEED, 0)[0]));
      const reasons = refusals.filter(({ when }) => matches(choice, when));
      const label = `${labelOf(choice)}: ${error.message}`;
      expect.soft(error, label).toBeInstanceOf(InputError);
      expect
        .soft(
          reasons.some(({ says }) => says.test(error.message)),
          label,
        )
        .toBe(true);
    }
  });
});
