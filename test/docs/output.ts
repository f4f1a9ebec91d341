// Compares what a snippet prints with what the manual says.

const DECIMAL = String.raw`-?\d+(?:\.\d+(?:e[+-]?\d+)?|e[+-]?\d+)`;
const ANY_NUMBER = String.raw`(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)`;

/** A decimal must be right to its last digit, "…" stands for anything in a line, and the rest is literal. */
export function agrees(printed: string, stated: string): boolean {
  const pieces = stated.trim().split(new RegExp(`(${DECIMAL})`));
  const pattern = pieces.map((piece, index) => (index % 2 ? ANY_NUMBER : literal(piece))).join("");
  const found = new RegExp(`^${pattern}$`).exec(printed.trim());
  const decimals = pieces.filter((_, index) => index % 2);
  return found !== null && decimals.every((shown, index) => roundsTo(+found[index + 1], shown));
}

function literal(text: string): string {
  return text
    .replace(/[.*+?^${}()|[\]\\]/g, "\\$&")
    .replace(/\s+/g, "\\s+")
    .replaceAll("…", ".*");
}

function roundsTo(value: number, shown: string): boolean {
  const [, fraction = "", exponent = "0"] = /\d+(?:\.(\d+))?(?:e(.+))?/.exec(shown)!;
  return Math.abs(value - Number(shown)) <= 0.5000001 * 10 ** (Number(exponent) - fraction.length);
}
