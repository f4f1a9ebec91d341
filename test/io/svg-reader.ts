import { readFileSync } from "node:fs";
import { rowsOf } from "./fixtures.js";

/** The texts of a picture, and its lines by class, in the coordinates of a plot of [−1, 1]². */
export function readSvg(file: string) {
  const svg = readFileSync(file, "utf8");
  const texts = Array.from(svg.matchAll(/<text[^>]*>([^<]*)<\/text>/g), ([, text]) =>
    text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)),
  );
  const lines = (role: string) => {
    const [left, top] = (/<image x="(\d+)" y="(\d+)"/.exec(svg) ?? [0, 0, 0]).slice(1).map(Number);
    return [...svg.matchAll(new RegExp(`class="${role}".* d="M(.*)"`, "g"))]
      .flatMap(([, path]) => path.split("M"))
      .map((line) =>
        rowsOf(line.split(" ").map(Number), 2).map(([x, y]) => [
          (x - left) / 384 - 1,
          1 - (y - top) / 384,
        ]),
      );
  };
  return { svg, texts, lines };
}
