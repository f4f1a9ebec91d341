// The passes of an extension on several ranks. Each is repeated from its start, with the ghosts' values of
// the last round, until those stay the same. Every node has then seen what it sees in a serial run.
import type { MeshPart } from "../../trees/mesh-part.js";

/** `pass` works on owned nodes only. It is given what the owners of `ghosts` found last. */
export function inRounds(
  { overlap, comm }: MeshPart,
  ghosts: Int32Array,
  values: Float64Array,
  width: number,
  pass: (heard: Float64Array) => void,
): void {
  const heard = pick(values, ghosts, width);
  for (let changed = 1; changed > 0; [changed] = comm.max([changed])) {
    pass(heard);
    overlap.halo.update(values, width);
    const now = pick(values, ghosts, width);
    changed = Number(now.some((value, i) => !Object.is(value, heard[i])));
    heard.set(now);
  }
}

/** The ghosts that this rank's stencils read. */
export function ghostsRead({ halo, overlap }: MeshPart): Int32Array {
  return halo.ghosts.filter((node) => overlap.linked[node]);
}

/** Carries values through the layers, over one more border a round. */
export function passInRounds(
  part: MeshPart,
  values: Float64Array,
  width: number,
  pass: () => void,
): void {
  const [start, ghosts] = [values.slice(), ghostsRead(part)];
  inRounds(part, ghosts, values, width, (heard) => {
    values.set(start);
    ghosts.forEach((node, i) => place(values, node, heard, i, width));
    pass();
  });
}

/** Sweeps to and fro over `gaps`, which are in serial order and hold ghosts too, while `fill` finds values. */
export function fillInRounds(
  part: MeshPart,
  gaps: Int32Array,
  values: Float64Array,
  width: number,
  fill: (node: number) => boolean,
): void {
  const { owned, comm } = part;
  for (let found = 1; found > 0; [found] = comm.max([found]), gaps.reverse()) {
    const [start, ghosts] = [pick(values, gaps, width), gaps.filter((node) => !owned[node])];
    inRounds(part, ghosts, values, width, (heard) => {
      gaps.forEach((node, i) => place(values, node, start, i, width));
      let ghost = (found = 0);
      for (const node of gaps) {
        if (!owned[node]) place(values, node, heard, ghost++, width);
        else if (fill(node)) found = 1;
      }
    });
  }
}

function pick(values: Float64Array, nodes: Int32Array, width: number): Float64Array {
  const picked = new Float64Array(width * nodes.length);
  for (let i = 0; i < nodes.length; i++) place(picked, i, values, nodes[i], width);
  return picked;
}

function place(
  out: Float64Array,
  to: number,
  list: Float64Array,
  from: number,
  width: number,
): void {
  for (let part = 0; part < width; part++) out[width * to + part] = list[width * from + part];
}
