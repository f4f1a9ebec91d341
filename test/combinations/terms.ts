// Expressions that know their derivatives. One manufactured solution thus gives all its data, as
// formulas or as functions.

const NAMES = ["x", "y", "z", "t", "nx", "ny", "nz", "u"] as const;
type Name = (typeof NAMES)[number];
type Operand = Term | number;

const OPERATIONS = ["+", "*", "sin", "cos", "tanh", "pow"] as const;
type Operation = (typeof OPERATIONS)[number];

function operate(code: number, a: number, b: number): number {
  if (code < 2) return code === 0 ? a + b : a * b;
  return code === 2 ? Math.sin(a) : code === 3 ? Math.cos(a) : code === 4 ? Math.tanh(a) : a ** b;
}

export interface Term {
  formula: string;
  slope(name: Name): Term;
  names: ReadonlySet<Name>;
  constant?: number;
  made?: { code: number; a: Term; b: Term };
}

export function term(value: Operand): Term {
  if (typeof value !== "number") return value;
  const formula = value < 0 ? `(${value})` : `${value}`;
  return { formula, slope: () => term(0), names: new Set(), constant: value };
}

export const [X, Y, Z, T, NX, NY, NZ, U] = NAMES.map((name): Term => ({
  formula: name,
  slope: (other) => term(Number(other === name)),
  names: new Set([name]),
}));
export const AXES = [X, Y, Z];

function combine(
  operation: Operation,
  a: Term,
  b: Term,
  formula: string,
  slope: Term["slope"],
): Term {
  const [names, code] = [new Set([...a.names, ...b.names]), OPERATIONS.indexOf(operation)];
  if (names.size === 0) return term(operate(code, a.constant!, b.constant!));
  return {
    formula,
    slope: (name) => (names.has(name) ? slope(name) : term(0)),
    names,
    made: { code, a, b },
  };
}

function add(a: Term, b: Term): Term {
  if (a.constant === 0 || b.constant === 0) return a.constant === 0 ? b : a;
  return combine("+", a, b, `(${a.formula}+${b.formula})`, (by) => add(a.slope(by), b.slope(by)));
}

/** A constant factor stands first, so that it joins others. */
function multiply(a: Term, b: Term): Term {
  if (a.constant === 0 || b.constant === 1) return a;
  if (b.constant === 0 || a.constant === 1) return b;
  const [[factorA, restA], [factorB, restB]] = [a, b].map(factored);
  if (restA && (factorA !== 1 || factorB !== 1))
    return multiply(term(factorA * factorB), restB ? multiply(restA, restB) : restA);
  if (!restA && factorB !== 1) return multiply(term(factorA * factorB), restB ?? term(1));
  return combine("*", a, b, `${a.formula}*${b.formula}`, (by) =>
    add(multiply(a.slope(by), b), multiply(a, b.slope(by))),
  );
}

function factored(whole: Term): [factor: number, rest?: Term] {
  const { constant, made } = whole;
  if (constant !== undefined) return [constant];
  const isScaled = made && OPERATIONS[made.code] === "*" && made.a.constant !== undefined;
  return isScaled ? [made.a.constant!, made.b] : [1, whole];
}

export const sum = (...operands: Operand[]) => operands.map(term).reduce(add, term(0));
export const times = (...operands: Operand[]) => operands.map(term).reduce(multiply, term(1));
export const minus = (a: Operand, b: Operand) => sum(a, times(-1, b));

const applied =
  (name: Operation, derivative: (inner: Term) => Term) =>
  (inner: Term): Term =>
    combine(name, inner, inner, `${name}(${inner.formula})`, (by) =>
      times(inner.slope(by), derivative(inner)),
    );

export const sin = applied("sin", (inner) => cos(inner));
export const cos = applied("cos", (inner) => times(-1, sin(inner)));
export const tanh = applied("tanh", (inner) => minus(1, power(tanh(inner), 2)));

export function power(base: Term, exponent: number): Term {
  if (exponent === 1) return base;
  return combine("pow", base, term(exponent), `pow(${base.formula},${exponent})`, (by) =>
    times(exponent, base.slope(by), power(base, exponent - 1)),
  );
}

export const gradient = (u: Term) => (["x", "y", "z"] as const).map((name) => u.slope(name));
export const dot = (a: Operand[], b: Operand[]) => sum(...a.map((part, i) => times(part, b[i])));
export const normalSlope = (u: Term) => dot(gradient(u), [NX, NY, NZ]);
export const laplacian = (u: Term) => sum(...gradient(u).map((part, i) => gradient(part)[i]));

/** div(k grad u) */
export const diffusion = (k: Term, u: Term) =>
  sum(times(k, laplacian(u)), dot(gradient(k), gradient(u)));

type Evaluator = (...values: number[]) => number;
const evaluators = new WeakMap<Term, Evaluator>();

/** Takes the values in the order of NAMES, and computes each distinct part once. */
export function evaluatorOf(whole: Term): Evaluator {
  const known = evaluators.get(whole);
  if (known) return known;
  const places = new Map<string, number>(NAMES.map((name, place) => [name, place]));
  const [slots, steps] = [NAMES.map(() => 0), [] as number[]];
  const placeOf = ({ formula, constant = 0, made }: Term): number => {
    if (!places.has(formula)) {
      if (made) steps.push(made.code, placeOf(made.a), placeOf(made.b), slots.length);
      places.set(formula, slots.push(constant) - 1);
    }
    return places.get(formula)!;
  };
  const result = placeOf(whole);
  const [v, tape] = [Float64Array.from(slots), Int32Array.from(steps)];
  const evaluate: Evaluator = (x, y, z = 0, t = 0, nx = 0, ny = 0, nz = 0, u = 0) => {
    // prettier-ignore
    { v[0] = x; v[1] = y; v[2] = z; v[3] = t; v[4] = nx; v[5] = ny; v[6] = nz; v[7] = u; }
    for (let i = 0; i < tape.length; i += 4)
      v[tape[i + 3]] = operate(tape[i], v[tape[i + 1]], v[tape[i + 2]]);
    return v[result];
  };
  evaluators.set(whole, evaluate);
  return evaluate;
}

export const valueAt = (u: Term, point: ArrayLike<number>, t = 0) =>
  evaluatorOf(u)(point[0], point[1], point[2], t);

/** A function names only the arguments that it needs, since the library counts them. */
export function written(operand: Operand, form: "formulas" | "functions") {
  const whole = term(operand);
  const { constant, formula, names } = whole;
  if (constant !== undefined) return constant;
  if (form === "formulas") return formula;
  const at = evaluatorOf(whole);
  if (names.has("u")) return (u, x, y, z) => at(x, y, z, 0, 0, 0, 0, u);
  if (names.has("nx") || names.has("ny") || names.has("nz"))
    return (x, y, z, t, nx, ny, nz) => at(x, y, z, t, nx, ny, nz);
  return names.has("t") ? (x, y, z, t) => at(x, y, z, t) : (x, y, z) => at(x, y, z);
}
