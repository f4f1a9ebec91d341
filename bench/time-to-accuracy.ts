// Sets the times of accuracy.ts beside BoomerAMG's on the case's own tree, and plots them.
import { drawLogChart } from "../src/io/picture/log-chart.js";
import { writeDrawing } from "../src/io/pictures.js";
import { BUILD, hypre, rowsFrom } from "./runners.js";

type Row = { choice: string; error: number; seconds: number };

export function timeToAccuracy(name: "star2" | "sphere3"): Record<string, string | number>[] {
  const peer = hypre(name);
  const rows = rowsFrom("accuracy", name) as Row[];
  const curve = (
    label: string,
    own: Record<"error" | "seconds", number>[],
  ): { label: string; points: number[][] } => ({
    label,
    points: own.map(({ error, seconds }) => [Math.log10(seconds), Math.log10(error)]),
  });
  const powers = [...rows, peer].map(({ seconds }) => Math.log10(seconds));
  const [low, high] = [Math.floor(Math.min(...powers)), Math.ceil(Math.max(...powers))];
  const chart = drawLogChart({
    title: name,
    names: ["seconds", "max error"],
    marked: Array.from({ length: high - low + 1 }, (_, k) => 10 ** (low + k)),
    curves: [
      curve(
        "order left open",
        rows.filter(({ choice }) => choice === "any"),
      ),
      curve(
        "second order",
        rows.filter(({ choice }) => choice === "node"),
      ),
      curve("BoomerAMG", [{ error: peer.error, seconds: peer.seconds }]),
    ],
  });
  writeDrawing(`${BUILD}/accuracy-${name}.svg`, "svg", chart);
  return rows.map((row) => ({ name, ...row, "over BoomerAMG": row.seconds / peer.seconds }));
}
