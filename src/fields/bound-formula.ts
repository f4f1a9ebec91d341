// A formula together with the fields that it names. It is evaluated only where it is needed.
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { type Sampler, samplerOf } from "../../trees/sampler.js";
import { constant, type Expression, input } from "./expression.js";
import { asShape, DERIVATIVES, isFreeName } from "./formula.js";
import { frozen, SAMPLER, type Sampled } from "./sampled.js";
import {
  expressionSampler,
  type ParsedFormula,
  parseInContext,
  type SamplerContext,
  toSampler,
} from "./scalar.js";
import type { BoundaryScalar } from "./types.js";

/** The fields, numbers and formulas that a formula may use, by their names. */
export type Names = Readonly<Record<string, BoundaryScalar>>;

/** The option that a formula came from, and the time at which it is evaluated. */
export interface FormulaOrigin {
  /** The option that its errors name. */
  path?: OptionPath;
  /** The value of t. The default is the time of the call that takes the formula. */
  time?: number;
}

/** A formula over named fields, as `formula` returns it. It can be used wherever a formula can. */
export class Formula implements Sampled {
  /** @internal */
  constructor(
    /** @internal */
    readonly text: BoundaryScalar,
    /** @internal */
    readonly names: Names,
    /** @internal */
    readonly origin: FormulaOrigin,
  ) {
    [this.text, this.names] = frozen([text, names] as const);
  }

  /** For the library alone. @hidden */
  [SAMPLER](outer: SamplerContext): Sampler {
    const context = { ...outer, ...this.origin };
    if (typeof this.text !== "string") return toSampler(this.text, context);
    const parsed = this.#parse(this.text, context);
    // A text that names nothing is a plain formula, whose corners and peaks can be read from it.
    const isPlain = !Object.keys(this.names).some((name) => parsed.names.has(name));
    return samplerOf(
      context.path,
      isPlain ? parsed.text : this,
      expressionSampler(parsed, context),
    );
  }

  /** Formulas that it names become part of its own, so that it can be differentiated as a whole. */
  #parse(given: string, context: SamplerContext): ParsedFormula & { text: string } {
    const found = new Map<string, Expression | undefined>();
    const used = new Set<string>();
    const resolve = (name: string): Expression | undefined => {
      const [, operator, inner = name] = /^(d[xyz])\((\w+)\)$/.exec(name) ?? [];
      if (!Object.hasOwn(this.names, inner)) return undefined;
      used.add(inner);
      const named = this.names[inner];
      const value = operator ? derivativeOf(named, DERIVATIVES.indexOf(operator), context) : named;
      if (value === undefined && operator) return undefined;
      const own = { ...context, path: [...context.path, inner], isShape: false };
      const nested = typeof value === "string" ? new Formula(value, {}, {}) : value;
      if (typeof nested === "number" && Number.isFinite(nested)) return constant(nested);
      if (!(nested instanceof Formula) || typeof nested.text !== "string")
        return input(toSampler(nested, own));
      const { expression, names } = nested.#parse(nested.text, { ...own, ...nested.origin });
      for (const variable of names) used.add(variable);
      return expression;
    };
    const find = (name: string): Expression | undefined =>
      found.get(name) ?? found.set(name, resolve(name)).get(name);
    const scope = { known: Object.keys(this.names), find };
    const text = context.isShape ? asShape(given, context.path, scope) : given;
    const parsed = parseInContext(text, context, scope);
    return { ...parsed, text, names: new Set([...parsed.names, ...used]) };
  }
}

function derivativeOf(
  value: BoundaryScalar,
  axis: number,
  { dimension }: SamplerContext,
): BoundaryScalar | undefined {
  if (typeof value === "number" || axis >= dimension) return 0;
  return (value as { derivative?(axis: number): Sampled }).derivative?.(axis);
}

export function checkNames(names: object, path: OptionPath): void {
  const taken = Object.keys(names).find((name) => !isFreeName(name));
  if (taken === undefined) return;
  throw new InputError(
    [...path, taken],
    "cannot be named in a formula; use letters, digits and underscores, and not the name of a coordinate, the time or a function",
  );
}
