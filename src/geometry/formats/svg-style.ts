// What places and paints an SVG element: lengths, transforms, and styles from attributes and sheets.
import { formatValue, InputError } from "../../../kernels/errors.js";
import { checkCount } from "../limits.js";
import { type Matrix, parseNumbers } from "./svg-path.js";
import type { XmlElement } from "./xml.js";

const UNITS = new Map(
  Object.entries({ "": 1, px: 1, in: 96, cm: 96 / 2.54, mm: 96 / 25.4, pt: 96 / 72, pc: 16 }),
);
const PROPERTIES = [
  "fill",
  "fill-rule",
  "fill-opacity",
  "opacity",
  "display",
  "visibility",
  "clip-path",
  "mask",
  "transform",
];
const MAX_CLASSES = 100;

export type Style = Map<string, string>;

/** A percentage is one of `whole`. */
export function parseLength(text: string, whole: number): number {
  const [, digits, unit] = /^([+-]?[\d.]+(?:e[+-]?\d+)?)([a-z%]*)$/i.exec(text.trim()) ?? [];
  const length =
    Number(digits) * (unit === "%" ? whole / 100 : (UNITS.get(unit?.toLowerCase()) ?? NaN));
  if (Number.isFinite(length)) return length;
  throw new InputError([], `expected a length, but found ${formatValue(text)}`);
}

export function multiply([a, b, c, d, e, f]: Matrix, [g, h, i, j, k, l]: Matrix): Matrix {
  return [
    a * g + c * h,
    b * g + d * h,
    a * i + c * j,
    b * i + d * j,
    a * k + c * l + e,
    b * k + d * l + f,
  ];
}

/** Applies a list of transforms within `matrix`. */
export function transformed(matrix: Matrix, list = "none"): Matrix {
  if (list.trim() === "none") return matrix;
  return list.split(")").reduce((product, item) => {
    if (/^[\s,]*$/.test(item)) return product;
    const [name, values = ""] = item.split("(");
    const step = stepOf(
      name.replace(/[\s,]/g, "").toLowerCase(),
      parseNumbers(values.replace(/px|deg/g, "")),
    );
    if (step) return multiply(product, step);
    throw new InputError([], `${formatValue(`${item.trim()})`)} is not a transform`);
  }, matrix);
}

function stepOf(name: string, values: number[]): Matrix | undefined {
  const [first, x = 0, y = 0] = values;
  const angle = (first * Math.PI) / 180;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)].map((n) => (Math.abs(n) < 1e-15 ? 0 : n));
  switch (`${name} ${values.length}`) {
    case "matrix 6":
      return values;
    case "translate 1":
    case "translate 2":
      return [1, 0, 0, 1, first, x];
    case "scale 1":
    case "scale 2":
      return [first, 0, 0, values[1] ?? first, 0, 0];
    case "rotate 1":
    case "rotate 3":
      return [cos, sin, -sin, cos, x - cos * x + sin * y, y - sin * x - cos * y];
    case "skewx 1":
      return [1, 0, sin / cos, 1, 0, 0];
    case "skewy 1":
      return [1, sin / cos, 0, 1, 0, 0];
    default:
      return undefined;
  }
}

/** The rules of a file's style sheets. A selector is a name, a class or an id. */
export class StyleSheet {
  readonly #rules = new Map<string, Style>();

  add(css: string): void {
    const uncommented = css
      .split("/*")
      .map((piece, index) => (index === 0 ? piece : piece.slice(piece.indexOf("*/") + 2)));
    for (const rule of uncommented.join("").split("}")) {
      const [selectors, body = ""] = rule.split("{");
      const style = declarations(body);
      if (style.size === 0) continue;
      for (const selector of selectors.split(",").map((each) => each.trim())) {
        if (!/^(?:\*|#?[\w-]+|\w*\.[\w-]+)$/.test(selector))
          throw new InputError(
            [],
            `the selector ${formatValue(selector)} is not read; save the drawing with inline styles`,
          );
        this.#rules.set(selector, new Map([...(this.#rules.get(selector) ?? []), ...style]));
      }
    }
  }

  /** The element's own properties, without those that it inherits. */
  styleOf({ name, attributes }: XmlElement): Style {
    const classes = (attributes.get("class") ?? "").split(/\s+/).map((each) => `.${each}`);
    checkCount(classes.length, "classes on an element", MAX_CLASSES);
    const selectors = [
      "*",
      name,
      ...classes,
      ...classes.map((each) => name + each),
      `#${attributes.get("id") ?? ""}`,
    ];
    const style = new Map([
      ...PROPERTIES.flatMap((key) =>
        attributes.has(key) ? [[key, attributes.get(key)?.trim() ?? ""] as const] : [],
      ),
      ...selectors.flatMap((selector) => [...(this.#rules.get(selector) ?? [])]),
      ...declarations(attributes.get("style") ?? ""),
    ]);
    return new Map(
      [...style]
        .filter(([, value]) => value !== "inherit")
        .map(([key, value]) => [key, value.toLowerCase()]),
    );
  }
}

function declarations(body: string): Style {
  const pairs = body.split(";").map((declaration) =>
    declaration
      .replace("!important", "")
      .split(":")
      .map((part) => part.trim()),
  );
  return new Map(
    pairs.filter(([key]) => PROPERTIES.includes(key)).map(([key, value = ""]) => [key, value]),
  );
}
