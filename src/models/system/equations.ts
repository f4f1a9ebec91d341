// Turns the options of coupled fields into a domain and its equations:
//
//   capacity (du/dt + velocity · grad u) − div(coefficient grad u) + reaction u = source.
import {
  type Domain,
  domain,
  type Equation,
  formula,
  InputError,
  type Names,
  type Scalar,
  type Term,
} from "../../core/index.js";
import { withNames } from "../../core/internal.js";
import { checkKeys, checkNames, gridOf, isTensor, withPath } from "../../core/options/index.js";
import type { Coupled, ParsedField } from "./options.js";

type Material = NonNullable<ParsedField["materials"]>[number];
/** The terms of capacity × d/dt of a field. */
export type Ddt = (name: string, capacity: Scalar) => Term[];

const DEFAULTS = { coefficient: 1, capacity: 1, reaction: 0, source: 0 };
/** In kelvin: where a steady solve starts a field that radiates, since at 0 radiation has no slope. */
const WARM = 300;

export function mapFields<T>(
  { fields }: Coupled,
  make: (field: ParsedField, name: string) => T,
): Record<string, T> {
  return Object.fromEntries(
    Object.entries(fields).map(([name, field]) => [name, make(field, name)]),
  );
}

/** The tree follows the shapes, and the steps and narrow peaks of the formulas. */
export function domainOf(given: Coupled, startTime: number | undefined): Domain {
  const { fields, parameters = {}, adapt, coordinates } = given;
  const names = Object.keys(fields);
  checkNames(fields, ["fields"]);
  checkNames(parameters, ["parameters"]);
  if (names.length === 0) throw new InputError(["fields"], "must hold one field at least");
  const others = [...Object.keys(parameters), ...names.map((name) => `${name}_t`)];
  const twice = others.find((name) => name in fields);
  if (twice) throw new InputError(["fields", twice], "is the name of a parameter or a rate too");
  if (typeof adapt?.tolerance === "object")
    checkKeys(adapt.tolerance, names, ["adapt", "tolerance"]);

  const typical = mapFields(given, ({ initial }) => (typeof initial === "number" && initial) || 1);
  const still: Ddt = (_, capacity) => [{ ddt: { from: 0, over: 1 }, capacity }];
  const equations = (): Record<string, Equation> =>
    startTime === undefined
      ? equationsOf(given, typical)
      : equationsOf(given, { ...ratesOf(given, () => 0), ...typical }, still);
  const [shape, regions, adapts] = [given.domain, regionsOf(given), adapt !== undefined];
  const preview = { equations, initial: initialOf(given, (own) => own), startTime, adapts };
  const options = { shape, regions, coordinates, scheme: "conservative" } as const;
  return inFields(given, () => domain(gridOf(given), options, preview));
}

/** A formula may name the parameters and the earlier fields, as `sample` has made them. */
export function initialOf<T extends Scalar>(
  given: Coupled,
  sample: (initial: Scalar) => T,
  isSteady = false,
): Record<string, T> {
  const earlier: Record<string, T> = {};
  for (const [name, field] of Object.entries(given.fields)) {
    const { initial = isSteady && radiates(conditionsOf(given, field)) ? WARM : 0 } = field;
    earlier[name] = sample(
      formula(initial, withParameters(given, earlier), { path: [name, "initial"] }),
    );
  }
  return earlier;
}

/** Each field's du/dt, by the name that formulas have for it. */
export function ratesOf(given: Coupled, rate: (name: string) => Scalar): Names {
  return Object.fromEntries(Object.keys(given.fields).map((name) => [`${name}_t`, rate(name)]));
}

/** Without `ddt`, they are steady. */
export function equationsOf(given: Coupled, unknowns: Names, ddt?: Ddt): Record<string, Equation> {
  const names = withParameters(given, unknowns);
  const regions = regionsOf(given);
  return mapFields(given, (field, name) => {
    const materials = field.materials ?? [];
    const places = materials.map((material, i) =>
      regionOf(regions, material, [name, "materials", i]),
    );
    const difference = ddt?.(name, 1)[0];
    const termsIn = (region: string | undefined): Term[] => {
      const index = places.indexOf(region!);
      const take = (key: keyof typeof DEFAULTS): Scalar => {
        const own = materials[index]?.[key];
        const value = own ?? field[key] ?? DEFAULTS[key];
        const path = own === undefined ? [key] : ["materials", index, key];
        return value === 0 ? 0 : formula(value as Scalar, names, { path });
      };
      const coefficient = materials[index]?.coefficient ?? field.coefficient;
      const diffusion = isTensor(coefficient) ? withNames(coefficient, names) : take("coefficient");
      const [capacity, velocity] = [take("capacity"), materials[index]?.velocity ?? field.velocity];
      const carried = (part: Scalar, axis: number): Scalar =>
        formula("capacity * part", {
          capacity,
          part: formula(part, names, { path: ["velocity", axis] }),
        });
      if (velocity && capacity === 0)
        throw new InputError(
          [name, "velocity"],
          "carries nothing, as the capacity is 0; write the advection in the source, with dx() and dy()",
        );
      const terms: Term[] = [{ diffusion }, { source: take("source") }];
      if (take("reaction") !== 0) terms.push({ reaction: take("reaction") });
      if (velocity) terms.push({ advection: velocity.map(carried) });
      if (difference && capacity !== 0) terms.push({ ...difference, capacity });
      return terms.map((term) => ({ ...term, in: region }));
    };
    const [{ boundary, walls }, { contacts, pointSources }] = [conditionsOf(given, field), field];
    const parts = materials.length === 0 ? [undefined] : regions!.map((region) => region.name);
    return {
      terms: parts.flatMap(termsIn),
      ...withNames({ boundary, contacts, pointSources } as Omit<Equation, "terms">, names),
      walls: wallsWith(walls, names) as Equation["walls"],
      solver: given.solver,
    };
  });
}

function conditionsOf(given: Coupled, field: ParsedField): Pick<Coupled, "boundary" | "walls"> {
  const { boundary, walls } =
    (field.boundary ?? field.walls ?? field.coefficient === 0) ? field : given;
  return { boundary, walls };
}

/** The word "open" is no formula. */
function wallsWith(walls: Coupled["walls"], names: Names): unknown {
  if (typeof walls !== "object") return walls;
  const entries = Object.entries(walls);
  return Object.fromEntries(
    entries.map(([key, own]) => [key, own === "open" ? own : withNames(own, names)]),
  );
}

/** Whether a condition, or one within a list or the walls, has radiation. */
function radiates(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  const isPlain = Array.isArray(value) || value.constructor === Object;
  return (
    isPlain &&
    Object.entries(value).some(([key, own]) =>
      key === "radiation" ? own !== undefined : radiates(own),
    )
  );
}

/** Blames the options of a system for what the core finds in its equations and its shapes. */
export function inFields<T>(given: Coupled, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [key, ...rest] = error.path;
    const owner = given.materials
      ? []
      : ["fields", Object.keys(given.fields).find((name) => given.fields[name].materials)!];
    const isShared =
      ["boundary", "walls"].includes(String(rest[0])) &&
      !(given.fields[key]?.boundary ?? given.fields[key]?.walls) &&
      (given.boundary ?? given.walls);
    const parameter = error.path.indexOf("parameters");
    if (parameter > 0) throw withPath(error, error.path.slice(parameter));
    if (key in given.fields) throw withPath(error, isShared ? rest : ["fields", key, ...rest]);
    if (key === "shape") throw withPath(error, ["domain"]);
    throw key === "regions" ? withPath(error, [...owner, "materials", ...rest]) : error;
  }
}

function withParameters({ parameters = {} }: Coupled, unknowns: Names): Names {
  let names = unknowns;
  for (const [name, value] of Object.entries(parameters)) {
    const path = ["parameters", name];
    names = {
      ...names,
      [name]: typeof value === "string" ? formula(value, names, { path }) : value,
    };
  }
  return names;
}

/** The last has no shape, and takes all that is left. */
export function regionsOf({
  materials,
  fields,
}: Coupled): { name: string; shape?: Scalar }[] | undefined {
  const listed = materials ?? Object.values(fields).find((field) => field.materials)?.materials;
  const all = listed?.at(-1)?.shape === undefined ? listed : [...listed, {}];
  return all?.map(({ name, shape }, index) => ({ name: name ?? `material ${index}`, shape }));
}

function regionOf(
  regions: ReturnType<typeof regionsOf> = [],
  { name, shape }: Material,
  path: (string | number)[],
): string {
  const found = regions.find((region) =>
    name === undefined ? region.shape === shape : region.name === name,
  );
  if (found && !(typeof shape === "string" && shape !== found.shape)) return found.name;
  const known = regions.map((region) => JSON.stringify(region.name)).join(", ");
  throw new InputError(
    path,
    `is none of the materials ${known}. All fields share one domain, so list every name and shape once in materials`,
  );
}
