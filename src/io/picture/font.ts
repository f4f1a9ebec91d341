// A pen-stroke font with just the characters that labels need. A glyph is drawn in a box 6 units
// wide, with y upward from the baseline and digits 10 units tall.
import type { Canvas, Color, Point } from "./canvas.js";

const PIXELS_PER_UNIT = 1.2;
const THICKNESS = 1.4;
const ADVANCE = 8.3;
const NARROW_ADVANCE = 4.5;

/** A line through x, y pairs. */
function line(...coordinates: number[]): Point[] {
  return coordinates.flatMap((x, i): Point[] => (i % 2 === 0 ? [[x, coordinates[i + 1]]] : []));
}

/** Part of an ellipse, between two angles in degrees. */
function arc(x: number, y: number, rx: number, ry: number, from = 0, to = 360): Point[] {
  const steps = 20;
  return Array.from({ length: steps + 1 }, (_, i) => {
    const angle = (Math.PI / 180) * (from + ((to - from) * i) / steps);
    return [x + rx * Math.cos(angle), y + ry * Math.sin(angle)];
  });
}

const GLYPHS: Readonly<Record<string, readonly Point[][]>> = {
  "0": [arc(3, 5, 2.9, 5)],
  "1": [line(1, 8.2, 3.6, 10, 3.6, 0)],
  "2": [[...arc(2.9, 7.3, 2.7, 2.7, 160, -35), ...line(0.2, 0, 5.9, 0)]],
  "3": [arc(2.8, 7.65, 2.6, 2.35, 150, -90), arc(2.8, 2.65, 3, 2.65, 90, -155)],
  "4": [line(4.6, 0, 4.6, 10, 0, 2.8, 6.2, 2.8)],
  "5": [[...line(5.3, 10, 1.1, 10), ...arc(2.7, 3.2, 3.1, 3.2, 130, -145)]],
  "6": [arc(3, 3.1, 2.8, 3.1), arc(3.9, 4, 3.7, 6, 70, 185)],
  "7": [line(0.2, 10, 5.8, 10, 2, 0)],
  "8": [arc(3, 7.7, 2.4, 2.3), arc(3, 2.7, 2.9, 2.7)],
  "9": [arc(3, 6.9, 2.8, 3.1), arc(2.1, 6, 3.7, 6, 5, -110)],
  ".": [arc(1.1, 0.35, 0.35, 0.35)],
  "-": [line(0.6, 4.2, 5.4, 4.2)],
  "=": [line(0, 2.5, 6, 2.5), line(0, 5.8, 6, 5.8)],
  " ": [],
  e: [[...line(0.2, 3.8), ...arc(3, 3.6, 2.8, 3.6, 3, 320)]],
  u: [[...line(0.4, 7.2), ...arc(3, 2.6, 2.6, 2.6, 180, 360)], line(5.6, 7.2, 5.6, 0)],
  x: [line(0.3, 0, 5.7, 7.2), line(0.3, 7.2, 5.7, 0)],
  y: [line(0.2, 7.2, 3.1, 0), line(5.8, 7.2, 2.3, -2.1, 1.6, -2.9, 0.5, -3)],
  z: [line(0.5, 7.2, 5.5, 7.2, 0.4, 0, 5.7, 0)],
};

function advance(character: string): number {
  return PIXELS_PER_UNIT * (character === "." || character === " " ? NARROW_ADVANCE : ADVANCE);
}

export function textWidth(text: string): number {
  return Math.ceil([...text].reduce((sum, character) => sum + advance(character), -2));
}

/** Writes from `left`, with the digits centred on the row `middle`. */
export function drawText(
  canvas: Canvas,
  text: string,
  left: number,
  middle: number,
  color: Color,
): void {
  const baseline = Math.round(middle + 5 * PIXELS_PER_UNIT) + 0.5;
  let pen = left;
  for (const character of text) {
    const start = Math.round(pen) + 0.3;
    const strokes = GLYPHS[character].map((stroke) =>
      stroke.map(([x, y]): Point => [start + PIXELS_PER_UNIT * x, baseline - PIXELS_PER_UNIT * y]),
    );
    canvas.stroke(strokes, THICKNESS, color);
    pen += advance(character);
  }
}
