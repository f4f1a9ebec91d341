// Colour maps, each a few evenly spaced colours. Viridis is by Smith and van der Walt (CC0).

const STOPS = {
  viridis: [
    0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
  ],
  polar: [0x9be3ff, 0x3d9be0, 0x24508f, 0x1c2230, 0x8c3436, 0xe8713c, 0xffd58a],
  ember: [0x16123a, 0x4c1a6b, 0x932b68, 0xd64f4c, 0xf79436, 0xfbe79a],
  frost: [0x0b1630, 0x14306b, 0x1d5aa6, 0x3590cf, 0x7cc8ea],
  sea: [0x17408a, 0x2470b8, 0x47a3dc, 0x9bdcf5],
};

export type PaletteName = keyof typeof STOPS;

export const SHADES = 1024;

const tables = new Map<PaletteName, Uint8Array>();

/** Red, green and blue for each of `SHADES` steps. */
export function paletteTable(name: PaletteName): Uint8Array {
  const stops = STOPS[name];
  const table =
    tables.get(name) ??
    new Uint8Array(3 * SHADES).map((_, i) => {
      const position = (Math.floor(i / 3) / SHADES) * (stops.length - 1);
      const stop = Math.floor(position);
      const [from, to] = [stop, stop + 1].map((k) => (stops[k] >> (16 - 8 * (i % 3))) & 255);
      return Math.round(from + (to - from) * (position - stop));
    });
  tables.set(name, table);
  return table;
}

const packedTables = new Map<PaletteName, Uint32Array>();

/** The same as whole, opaque pixels. */
export function packedPalette(name: PaletteName): Uint32Array {
  const table = paletteTable(name);
  const bytes = (): Uint8Array =>
    new Uint8Array(4 * SHADES).map((_, i) => (i % 4 === 3 ? 255 : table[i - (i >> 2)]));
  const packed = packedTables.get(name) ?? new Uint32Array(bytes().buffer);
  packedTables.set(name, packed);
  return packed;
}

/** Where a shade from 0 to 1 lies in a table. One beyond that range takes the nearest end. */
export function colorIndex(shade: number): number {
  return shade > 0 ? 3 * (shade < 1 ? (shade * SHADES) | 0 : SHADES - 1) : 0;
}

export function cssGradient(name: PaletteName): string {
  const colors = STOPS[name].map((color) => `#${color.toString(16).padStart(6, "0")}`);
  return `linear-gradient(to right, ${colors.join(", ")})`;
}
