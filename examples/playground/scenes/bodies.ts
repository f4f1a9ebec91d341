// The shapes that the user drags.

export interface Body {
  kind: "circle" | "square";
  x: number;
  y: number;
  /** The radius, or half the side. */
  size: number;
}

export function formulaOf({ kind, x, y, size }: Body): string {
  const [dx, dy] = [minus("x", x), minus("y", y)];
  return kind === "circle"
    ? `hypot(${dx}, ${dy}) - ${size}`
    : `max(abs(${dx}), abs(${dy})) - ${size}`;
}

export function unionOf(bodies: readonly Body[]): string {
  const formulas = bodies.map(formulaOf);
  return formulas.length > 1 ? `min(${formulas.join(", ")})` : formulas[0];
}

function minus(name: string, value: number): string {
  return value === 0 ? name : `${name} ${value < 0 ? "+" : "-"} ${Math.abs(value)}`;
}
