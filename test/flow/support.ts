import type { Flow } from "supratree";

export const unitBox = (dimension: number) => ({
  min: Array(dimension).fill(0),
  max: Array(dimension).fill(1),
});

export const fastest = ({ speed }: Flow) => speed.values.reduce((a, b) => Math.max(a, b));

/** The formula of a ball in the middle of the unit box, at this height. */
export const ball = (dimension: number, height: number | string, radius: number) =>
  `hypot(x - 0.5, ${dimension === 2 ? "y" : "y - 0.5, z"} - (${height})) - ${radius}`;
