// Arranges a picture: the plot in its labelled axes, and the colour bar beside it.
import { Canvas } from "./canvas.js";
import { colorAt } from "./colors.js";
import { drawText, textWidth } from "./font.js";
import { drawPlot } from "./plot.js";
import type { Raster } from "./raster.js";
import { formatNumber, Scale, type Tick } from "./scale.js";
import { AXIS_NAMES } from "./view.js";

interface Rectangle {
  left: number;
  top: number;
  width: number;
  height: number;
}

const INK = 0x2b303b;
const MARGIN = 18;
const LINE_HEIGHT = 26;
const TICK_LENGTH = 5;
/** From a frame to the labels beside it. */
const LABEL_OFFSET = 11;
const BAR_GAP = 32;
const BAR_WIDTH = 20;
/** A field that varies by less than this, relatively, would show only the solver's error. */
const NOISE = 1e-8;

export function drawFigure(raster: Raster): Canvas {
  const { view } = raster;
  const { box, axes, width, height } = view;
  const [across, up] = axes.map((axis) => new Scale(box.min[axis], box.max[axis]));
  const field = fieldScale(raster);
  const acrossTicks = across.ticks((label) => (textWidth(label) + MARGIN) / width);
  const upTicks = up.ticks(() => LINE_HEIGHT / height);
  const fieldTicks = field.ticks(() => LINE_HEIGHT / height);

  // The end labels of the lower axis stick out by half their width.
  const overhang = Math.ceil(widest(acrossTicks) / 2);
  const left = MARGIN + Math.max(LINE_HEIGHT + widest(upTicks) + LABEL_OFFSET, overhang);
  const plot = { left, top: MARGIN + LINE_HEIGHT, width, height };
  const bar = { ...plot, left: left + width + BAR_GAP, width: BAR_WIDTH };
  const right = bar.left + BAR_WIDTH + LABEL_OFFSET + widest(fieldTicks);
  const bottom = plot.top + height;
  const canvas = new Canvas(
    Math.max(right, left + width + overhang) + MARGIN,
    bottom + 2 * LINE_HEIGHT + MARGIN / 2,
  );

  drawFrame(canvas, plot);
  drawPlot(canvas, raster, field, plot.left, plot.top);
  drawTicksBelow(canvas, plot, acrossTicks);
  drawTicksBeside(canvas, plot, upTicks, "left");
  drawCentered(canvas, AXIS_NAMES[axes[0]], left + width / 2, bottom + 1.6 * LINE_HEIGHT);
  drawText(canvas, AXIS_NAMES[axes[1]], MARGIN, plot.top + height / 2 - 2, INK);

  drawFrame(canvas, bar);
  drawGradient(canvas, bar, field);
  drawTicksBeside(canvas, bar, fieldTicks, "right");
  drawCentered(canvas, "u", bar.left + BAR_WIDTH / 2, MARGIN + 6);

  if (box.min.length === 3) {
    const title = `${AXIS_NAMES[view.normal]} = ${formatNumber(view.position, 12)}`;
    drawCentered(canvas, title, left + width / 2, MARGIN + 6);
  }
  return canvas;
}

function fieldScale({ low, high }: Raster): Scale {
  const middle = low / 2 + high / 2;
  return high - low <= NOISE * Math.abs(middle) ? new Scale(middle, middle) : new Scale(low, high);
}

function widest(ticks: readonly Tick[]): number {
  return Math.max(...ticks.map(({ label }) => textWidth(label)));
}

function drawCentered(canvas: Canvas, text: string, x: number, y: number): void {
  drawText(canvas, text, x - textWidth(text) / 2, y, INK);
}

/** Solid: the contents are painted over its inside. */
function drawFrame(canvas: Canvas, { left, top, width, height }: Rectangle): void {
  canvas.fill(left - 1, top - 1, width + 2, height + 2, INK);
}

function drawGradient(canvas: Canvas, bar: Rectangle, scale: Scale): void {
  for (let row = 0; row < bar.height; row++) {
    const fraction = scale.low === scale.high ? 0.5 : 1 - row / (bar.height - 1);
    canvas.fill(bar.left, bar.top + row, bar.width, 1, colorAt(fraction));
  }
}

function drawTicksBelow(canvas: Canvas, frame: Rectangle, ticks: readonly Tick[]): void {
  const bottom = frame.top + frame.height;
  for (const { fraction, label } of ticks) {
    const x = frame.left - 1 + Math.round(fraction * (frame.width + 1));
    canvas.fill(x, bottom + 1, 1, TICK_LENGTH, INK);
    drawCentered(canvas, label, x, bottom + LABEL_OFFSET + 8);
  }
}

function drawTicksBeside(
  canvas: Canvas,
  frame: Rectangle,
  ticks: readonly Tick[],
  side: "left" | "right",
): void {
  const right = frame.left + frame.width;
  for (const { fraction, label } of ticks) {
    const y = frame.top + frame.height - Math.round(fraction * (frame.height + 1));
    canvas.fill(side === "left" ? frame.left - 1 - TICK_LENGTH : right + 1, y, TICK_LENGTH, 1, INK);
    const x = side === "left" ? frame.left - LABEL_OFFSET - textWidth(label) : right + LABEL_OFFSET;
    drawText(canvas, label, x, y, INK);
  }
}
