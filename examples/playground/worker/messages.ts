// What the page and the worker say to each other. Each request gets one reply.
import type { OptionPath } from "supratree";
import type { Picture } from "../draw/picture.js";
import type { Problem, Stir, View } from "../scenes/scene.js";

export interface Frame extends Pick<View, "facts" | "warnings"> {
  picture: Picture;
  /** A steady scene is "still". */
  motion: "still" | "moving" | "ended";
  /** The value at the request's probe. It is missing outside the domain. */
  probed?: number;
}

export interface Job {
  scene: string;
  problem: Problem;
  /** The one that the problem names. */
  file?: File;
  /** The formulas of the "shape" fields by their keys, before the scene built them into others. */
  shapes: Record<string, string>;
}

export interface Calls {
  start(request: Job & { probe?: number[] }): Promise<Frame>;
  advance(request: { stir?: Stir; probe?: number[] }): Frame;
  probe(point: number[]): number | undefined;
  vtu(request: undefined): Promise<Uint8Array<ArrayBuffer>>;
}

export interface Request {
  name: keyof Calls;
  argument: unknown;
}

/** An error loses its class and fields on the way between threads, so it travels as this. */
export interface Fault {
  message: string;
  path: OptionPath;
  /** The message without its path. */
  reason: string;
}

export type Reply = { result: unknown } | { fault: Fault };
