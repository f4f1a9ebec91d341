// `--set` and `--sweep`: values from the command line, in place of a file's own.
import { suggestion } from "../../kernels/spelling.js";
import { ExitCode, Failure } from "./failure.js";
import type { Settings, SolveFlags } from "./flags.js";
import { isData } from "./parameters.js";

type Data = Record<string, unknown>;

const MAX_CASES = 10_000;
/** The keys that say how to solve, which one tries out on a file that leaves them to their defaults. */
const METHOD_KEYS = [
  "scheme",
  "solver",
  "closure",
  "accuracy",
  "levels",
  "lipschitz",
  "method",
  "adapt",
  "cfl",
  "timeStep",
];

/** A name is a parameter's, a key of the file or of the method, or a path into one such as levels.max. */
export function withSettings(options: Data, settings: [name: string, value: unknown][]): Data {
  return settings.reduce((own, [name, value]) => {
    const parameters = Object.keys(isData(own.parameters) ? own.parameters : {});
    if (parameters.includes(name)) return replaced(own, ["parameters", name], value, name) as Data;
    const path = name.split(".");
    if (Object.hasOwn(own, path[0])) return replaced(own, path, value, name) as Data;
    if (METHOD_KEYS.includes(path[0]))
      return {
        ...own,
        [path[0]]: path.slice(1).reduceRight((inner, key) => ({ [key]: inner }), value),
      };
    const hint =
      suggestion(path[0], [...parameters, ...Object.keys(own), ...METHOD_KEYS]) ||
      (parameters.length > 0 ? `; its parameters are ${parameters.join(", ")}` : "");
    throw new Failure(ExitCode.usage, `${name}: the file has no such parameter or key${hint}`);
  }, options);
}

function replaced(
  within: unknown,
  [step, ...rest]: string[],
  value: unknown,
  name: string,
): unknown {
  if (step === undefined) return value;
  if (isData(within)) return { ...within, [step]: replaced(within[step], rest, value, name) };
  if (Array.isArray(within) && /^\d+$/.test(step) && Number(step) < within.length)
    return within.with(Number(step), replaced(within[Number(step)], rest, value, name));
  throw new Failure(ExitCode.usage, `${name}: the file has nothing that could hold "${step}"`);
}

/** Every combination of the swept values. The last name runs fastest. */
export function casesOf({ sweep = {}, set = {} }: SolveFlags): Settings[] {
  const axes = Object.entries(sweep);
  const twice = axes.find(([name]) => Object.hasOwn(set, name));
  if (twice) throw new Failure(ExitCode.usage, `--sweep ${twice[0]}: --set gives it a value too`);
  const count = axes.reduce((product, [, values]) => product * values.length, 1);
  if (count > MAX_CASES)
    throw new Failure(
      ExitCode.usage,
      `--sweep: it has ${count} cases, and the limit is ${MAX_CASES}`,
    );
  return axes.reduce<Settings[]>(
    (cases, [name, values]) =>
      cases.flatMap((own) => values.map((value) => ({ ...own, [name]: value }))),
    [{}],
  );
}
