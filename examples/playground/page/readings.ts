// The numbers around the picture: the legend, the facts of a solve, its warnings and the probe.
import { cssGradient } from "../draw/palettes.js";
import type { Frame } from "../worker/messages.js";
import { byId, formatNumber, make } from "./dom.js";

/** What the library takes by default. */
const THREADS = crossOriginIsolated ? Math.min(navigator.hardwareConcurrency, 8) : 1;

export function showReadings(frame: Frame | undefined): void {
  const facts = Object.entries(frame ? { ...frame.facts, Threads: THREADS } : {});
  byId("facts").replaceChildren(
    ...facts.map(([label, value]) =>
      make("div", {}, make("dt", {}, label), make("dd", {}, value.toLocaleString("en"))),
    ),
  );
  byId("warnings").replaceChildren(...(frame?.warnings ?? []).map((text) => make("li", {}, text)));
  byId("legend").hidden = !frame;
  if (!frame) return;
  const { palette, range } = frame.picture.style;
  // An end that is tiny beside the span is a boundary's zero, seen from just inside.
  const [low, high] = range.map((end) => (Math.abs(end) < 1e-3 * (range[1] - range[0]) ? 0 : end));
  byId("legend-low").textContent = formatNumber(low, 3);
  byId("legend-high").textContent = formatNumber(high, 3);
  byId("legend-bar").style.background = cssGradient(palette);
}

/** A value, or the reason why there is none. */
export function showProbe(reading: number | string): void {
  const format = (digits: number): string =>
    typeof reading === "number" ? formatNumber(reading, digits) : reading;
  byId("probe-value").textContent = format(7);
  byId("marker-value").textContent = format(4);
}
