// The viridis colour map (Smith and van der Walt, CC0), which is even in lightness.
import type { Color } from "./drawing.js";

const STOPS = [
  0x440154, 0x470d60, 0x48186a, 0x482374, 0x472d7b, 0x453781, 0x424086, 0x3e4989, 0x3b528b,
  0x375b8d, 0x33638d, 0x2f6b8e, 0x2c728e, 0x297a8e, 0x26828e, 0x23898e, 0x21918c, 0x1f988b,
  0x1fa088, 0x22a785, 0x28ae80, 0x32b67a, 0x3fbc73, 0x4ec36b, 0x5ec962, 0x70cf57, 0x84d44b,
  0x98d83e, 0xaddc30, 0xc2df23, 0xd8e219, 0xece51b, 0xfde725,
];

const TABLE = Int32Array.from({ length: 256 }, (_, i) => {
  const position = (i / 255) * (STOPS.length - 1);
  const stop = Math.min(Math.floor(position), STOPS.length - 2);
  return [16, 8, 0].reduce((color, shift) => {
    const from = (STOPS[stop] >> shift) & 255;
    const to = (STOPS[stop + 1] >> shift) & 255;
    return color | (Math.round(from + (to - from) * (position - stop)) << shift);
  }, 0);
});

/** The colour for a fraction from 0 to 1. */
export function colorAt(fraction: number): Color {
  return TABLE[Math.round(255 * Math.max(0, Math.min(1, fraction)))];
}
