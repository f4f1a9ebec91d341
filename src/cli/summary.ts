// What the command prints when it is done.
import { maxOver, rangeOver } from "../../kernels/communicator.js";
import { rangeOf } from "../../kernels/lists.js";
import type { Tree } from "../../trees/tree.js";
import type { Balance, SampledField, Solution } from "../core/types.js";
import { formatBox } from "../fields/sampled.js";
import type { Output } from "./flags.js";
import type { Recorded } from "./recorder.js";
import type { Case } from "./result-files.js";
import { isLine, type Line, type Subject, type Value } from "./results.js";
import { highestOf } from "./samples.js";
import type { Scene } from "./simulations.js";

export interface Probe {
  point: number[];
  /** It is null outside the domain. */
  value: number | null;
}

/** What `solve` has found. The field of a Poisson or heat problem is called u. */
export interface Answer extends Subject {
  fields: Record<string, Solution>;
  /** Whether the fields only serve the numbers, and need no summary. */
  isAboutNumbers?: boolean;
  /** Whether the file left the box out. */
  fitted?: boolean;
}

/** The probes of each field, by its name. */
export type Probed = Record<string, { probes: readonly Probe[] }>;

export function summarize(
  { fields, time, fitted, isAboutNumbers }: Answer,
  probed: Probed,
  recorded: Recorded | undefined,
  written: readonly string[],
): string {
  const all = Object.entries(fields);
  const [[, { tree, report }]] = all;
  const { iterations, seconds, estimate, scheme, passes = [] } = report;
  const { steps } = report as { steps?: number };
  const unknowns = isAboutNumbers
    ? report.unknowns
    : all.reduce((sum, [, own]) => sum + own.report.unknowns, 0);
  const residual = Math.max(...all.map(([, own]) => own.report.residual));
  return [
    `Solved for ${counted(unknowns, "unknown")} in ${seconds.toFixed(2)} s`,
    ...rows({
      box: fitted ? formatBox(tree.box) : undefined,
      tree: describeTree(tree),
      scheme,
      time: time === undefined ? undefined : `${time} after ${counted(steps!, "step")}`,
      residual: `${residual.toExponential(1)} after ${counted(iterations, "iteration")}`,
      error:
        estimate === undefined
          ? undefined
          : `about ${estimate.toExponential(1)}, by ${scheme} in pass ${passes.length}`,
    }),
    ...(isAboutNumbers ? [] : all).flatMap(([name, field]) => [
      ...(all.length > 1 ? [`Field ${name}`] : []),
      ...describeField(name, field),
    ]),
    ...probeLines(probed),
    ...resultLines(recorded),
    ...written.map((file) => `Wrote ${file}`),
  ].join("\n");
}

/** A table with a row for each case. */
export function summarizeSweep(
  cases: (Case & { probed?: Probed })[],
  written: readonly string[],
): string {
  const entries = cases.map(({ parameters, results, probed = {} }) => {
    const numbers = Object.entries(results).filter(([, result]) => !isLine(result)) as [
      string,
      Value,
    ][];
    const found = [...probesOf(probed), ...numbers].map(([name, value]): [string, string] => [
      name,
      value === null ? "-" : brief(value),
    ]);
    return new Map<string, string | number>([...Object.entries(parameters ?? {}), ...found]);
  });
  const columns = [...new Set(entries.flatMap((row) => [...row.keys()]))].map((heading) => {
    const cells = [heading, ...entries.map((row) => String(row.get(heading) ?? "-"))];
    const width = Math.max(...cells.map(({ length }) => length));
    return cells.map((cell) => cell.padStart(width + 2));
  });
  const solved = cases.filter(({ probed }) => probed).length;
  return [
    `Solved ${solved < cases.length ? `${solved} of ` : ""}${counted(cases.length, "case")}`,
    ...columns[0].map((_, row) => columns.map((cells) => cells[row]).join("")),
    ...written.map((file) => `Wrote ${file}`),
  ].join("\n");
}

export function summarizeRun(
  {
    time,
    steps,
    seconds,
    balance,
    soluteBalance,
  }: Record<"time" | "steps" | "seconds", number> &
    Partial<Record<"balance" | "soluteBalance", Balance>>,
  { fields, front, areSolutions }: Scene,
  probed: Probed,
  recorded: Recorded | undefined,
  outputs: readonly Output[],
  tables: readonly string[],
): string {
  const [{ tree }] = Object.values(fields);
  return [
    `Ran to t = ${time} in ${seconds.toFixed(2)} s`,
    ...rows({
      steps,
      tree: describeTree(tree),
      inside: front && `a volume of ${Number(front.volume().toPrecision(6))}`,
      energy: front && balance && describeBalance(balance),
      solute: soluteBalance && describeBalance(soluteBalance),
    }),
    ...Object.entries(areSolutions ? fields : {}).flatMap(([name, field]) =>
      rows({ [name]: describeRange(extremesOf(field)) }),
    ),
    ...probeLines(probed),
    ...resultLines(recorded),
    ...tables.map((file) => `Wrote ${file}`),
    ...outputs.map(
      ({ file, format }) =>
        `Wrote ${format === "pvd" ? file : `${file.slice(0, -4)}-*${file.slice(-4)}`}`,
    ),
  ].join("\n");
}

/** A line for each entry that has a value. */
function rows(entries: Record<string, string | number | undefined>): string[] {
  return Object.entries(entries).flatMap(([label, text]) =>
    text === undefined ? [] : `  ${label.padEnd(9)} ${text}`,
  );
}

function describeField(name: string, field: Solution): string[] {
  const { tree, report, points, values } = field;
  const [low, high] = extremesOf(field);
  const peak = low < high ? highestOf(tree, points, values) : undefined;
  return [
    ...rows({ balance: report.balance && describeBalance(report.balance) }),
    ...rows({ [name]: describeRange([low, high]) }),
    ...rows({ highest: peak && `at ${describePoint(peak.point)}` }),
  ];
}

function extremesOf({ tree, values }: SampledField): number[] {
  return rangeOver(tree.partition?.comm, values);
}

function describeRange([low, high]: number[]): string {
  return `from ${Number(low.toPrecision(6))} to ${Number(high.toPrecision(6))}`;
}

function describePoint(point: number[]): string {
  return `(${point.map((coordinate) => Number(coordinate.toPrecision(5))).join(", ")})`;
}

function describeBalance({ sources, outflow, storage, mismatch }: Balance): string {
  const terms = Object.entries({ sources, outflow, storage }).flatMap(([name, rate]) =>
    rate === undefined ? [] : `${name} ${Number(rate.toPrecision(5))}`,
  );
  return `${terms.join(", ")}, mismatch ${(100 * mismatch).toFixed(2)}%`;
}

function describeTree(tree: Tree): string {
  const comm = tree.partition?.comm;
  const cells =
    counted(tree.totalLeafCount(), "cell") + (comm ? ` on ${counted(comm.size, "rank")}` : "");
  return `${tree.dimension}D, ${cells}, down to level ${maxOver(comm, [tree.depth])[0]}`;
}

function probesOf(probed: Probed): [label: string, value: Value][] {
  return Object.entries(probed).flatMap(([name, { probes }]) =>
    probes.map(({ point, value }): [string, Value] => [`${name}(${point.join(", ")})`, value]),
  );
}

function probeLines(probed: Probed): string[] {
  return probesOf(probed).flatMap(([label, value]) =>
    value === null ? [] : `${label} = ${Number(value.toPrecision(10))}`,
  );
}

function resultLines(recorded: Recorded | undefined): string[] {
  return Object.entries(recorded?.results ?? {}).flatMap(([name, result]) => {
    if (result === null) return [];
    if (isLine(result)) return `${name}: ${describeLine(result)}`;
    const { places, errors = {} } = recorded!;
    if (Object.hasOwn(errors, name) && errors[name] > 0)
      return `${name} = ${brief(result)} ± ${errors[name].toExponential(1)}`;
    return `${name} = ${brief(result)}${Object.hasOwn(places, name) ? ` at ${describePoint(places[name])}` : ""}`;
  });
}

function describeLine({ values }: Line): string {
  const known = values.filter((value) => value !== null);
  return `${counted(known.length, "value")} ${describeRange(rangeOf(Float64Array.from(known)))}`;
}

/** Eight digits, with an exponent where there would be many zeros. */
function brief(value: number): string {
  const rounded = Number(value.toPrecision(8));
  return value !== 0 && Math.abs(value) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** It avoids `toLocaleString`, whose first call costs as much as a small solve. */
function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}
