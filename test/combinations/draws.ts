// Seeded combinations of features in which every pair of values occurs.
import fc from "fast-check";
import { random } from "../../kernels/random.js";

/** The values of each feature. Those that come first are the cheaper to run. */
export type Features = Record<string, readonly (string | number)[]>;
export type Choice<F extends Features = Features> = { [Name in keyof F]: F[Name][number] };
/** Matches a choice that has one of the listed values in each of these features. */
export type Pattern<F extends Features = Features> = {
  [Name in keyof F]?: readonly F[Name][number][];
};
type Entry = [name: string, value: string | number];
export type Pair = [Entry, Entry];

export function matches(choice: Partial<Choice>, pattern: Pattern) {
  for (const name in pattern) if (!pattern[name]!.includes(choice[name]!)) return false;
  return true;
}

export const except = <T>(values: readonly T[], ...unwanted: T[]) =>
  values.filter((value) => !unwanted.includes(value));

const keyOf = (a: Entry, b: Entry): string =>
  a[0] < b[0] ? `${a[0]}=${a[1]} ${b[0]}=${b[1]}` : keyOf(b, a);

function pairsAmong(entries: Entry[]): Pair[] {
  return entries.flatMap((a, i) =>
    entries.slice(i + 1).flatMap((b): Pair[] => (a[0] === b[0] ? [] : [[a, b]])),
  );
}

export const allPairs = (features: Features) =>
  pairsAmong(
    Object.entries(features).flatMap(([name, values]) => values.map((v): Entry => [name, v])),
  );

/** The pairs that none of the choices holds. */
export function missingPairs(pairs: Pair[], choices: Choice[]): Pair[] {
  const drawn = new Set(
    choices.flatMap((choice) => pairsAmong(Object.entries(choice)).map((pair) => keyOf(...pair))),
  );
  return pairs.filter((pair) => !drawn.has(keyOf(...pair)));
}

/** Completes a choice so that it matches none of `barred`, if any way exists. `rank` orders the values to try. */
export function complete(
  features: Features,
  start: Partial<Choice>,
  barred: Pattern[],
  rank: (name: string, sofar: Partial<Choice>) => Features[string] = (name) => features[name],
): Choice | undefined {
  if (barred.some((pattern) => matches(start, pattern))) return undefined;
  // A pattern that lacks one feature alone bars its values there.
  const allowedIn = new Map(Object.entries(features).filter(([name]) => !(name in start)));
  for (const pattern of barred) {
    const lacking = Object.keys(pattern).filter((name) => !pattern[name]!.includes(start[name]!));
    const values = lacking.length === 1 && allowedIn.get(lacking[0]);
    if (values) allowedIn.set(lacking[0], except(values, ...pattern[lacking[0]]!));
  }
  const open = Array.from(allowedIn, ([name, allowed]) => ({ name, allowed }));
  if (open.length === 0) return start as Choice;
  // Forced values go first, so a dead end shows at once. Then the widest feature, which others would narrow.
  const { name, allowed } =
    open.find((one) => one.allowed.length <= 1) ??
    open.reduce((a, b) => (b.allowed.length > a.allowed.length ? b : a));
  for (const value of rank(name, start).filter((one) => allowed.includes(one))) {
    const whole = complete(features, { ...start, [name]: value }, barred, rank);
    if (whole) return whole;
  }
  return undefined;
}

/**
 * Few choices that hold all the `pairs` that `barred` allows. Each takes the values that add most.
 * Two `costly` values meet only for the sake of their own pair.
 */
export function cover(
  features: Features,
  pairs: Pair[],
  barred: Pattern[],
  { seed, costly = {} }: { seed: number; costly?: Pattern },
) {
  const meetings = allPairs(costly as Features).map((pair): Pattern =>
    Object.fromEntries(pair.map(([name, value]) => [name, [value]])),
  );
  const next = random(seed);
  const wanted = new Set(pairs.map((pair) => keyOf(...pair)));
  const breadth = ([a, b]: Pair) => features[a[0]].length * features[b[0]].length;
  const queue = pairs.map((pair) => ({ pair, priority: breadth(pair) + next() }));
  const rank = (name: string, sofar: Partial<Choice>) =>
    features[name]
      .map((value, place) => {
        const entries = Object.entries(sofar) as Entry[];
        const gain = entries.filter((entry) => wanted.has(keyOf(entry, [name, value]))).length;
        return { value, score: gain + (place === 0 ? 0.9 : 0.9 * next()) };
      })
      .sort((a, b) => b.score - a.score)
      .map(({ value }) => value);

  const choices: Choice[] = [];
  for (const { pair } of queue.sort((a, b) => b.priority - a.priority)) {
    if (!wanted.has(keyOf(...pair))) continue;
    const start = Object.fromEntries(pair);
    const needless = meetings.filter((meeting) => !matches(start, meeting));
    const choice =
      complete(features, start, barred) &&
      (complete(features, start, [...barred, ...needless], rank) ??
        complete(features, start, barred, rank));
    if (!choice) continue;
    choices.push(choice);
    for (const held of pairsAmong(Object.entries(choice))) wanted.delete(keyOf(...held));
  }
  return choices;
}

/** Random choices that extend `start`. Where a draw is barred, some of its values give way. */
export function sample(
  features: Features,
  start: Pattern,
  barred: Pattern[],
  { seed, count }: { seed: number; count: number },
): Choice[] {
  const orders = Object.entries({ ...features, ...start }).map(([name, values]) => [
    name,
    fc.shuffledSubarray([...values!], { minLength: values!.length }),
  ]);
  const arbitrary = fc.record<Features>(Object.fromEntries(orders));
  return fc
    .sample(arbitrary, { seed, numRuns: count, unbiased: true })
    .flatMap((shuffled) => complete(shuffled, {}, barred) ?? []);
}

/** The same features, some with fewer values. */
export const restricted = <F extends Features>(features: F, fewer: Pattern<F>) =>
  ({ ...features, ...fewer }) as { [Name in keyof F]: readonly F[Name][number][] };
