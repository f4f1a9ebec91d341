import { random } from "../../kernels/random.js";

type Field = (x: number, y: number, z: number) => number;

/** The largest difference of two functions, at scattered points of a cube. */
export function largestGap(first: Field, second: Field, low = -1, high = 1, count = 500): number {
  const next = random(1);
  const gaps = Array.from({ length: count }, () => {
    const [x, y, z] = [0, 1, 2].map(() => low + (high - low) * next());
    return Math.abs(first(x, y, z) - second(x, y, z));
  });
  return Math.max(...gaps);
}

export const utf16 = (text: string) => Buffer.from(text, "utf16le");

/** Ways to save any text. */
export const SAVINGS: [string, (text: string) => string | Uint8Array][] = [
  ["plainly", (text) => text],
  ["with a byte-order mark", (text) => `\uFEFF${text}`],
  ["as UTF-16LE", (text) => utf16(`\uFEFF${text}`)],
  ["as UTF-16BE", (text) => utf16(`\uFEFF${text}`).swap16()],
  ["as UTF-16 without a mark", utf16],
  ["with CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["with CR", (text) => text.replaceAll("\n", "\r")],
  ["with empty rows", (text) => `\n${text.replaceAll("\n", "\n\n")}`],
  ["without a last line end", (text) => text.trimEnd()],
];
