// A handle on assembly/wishes.ts.
import type { Arena } from "../kernels/arena.js";
import { call, run, tasksFor } from "../kernels/pool.js";
import type { SplitRule } from "./growth.js";
import type { Mesh } from "./mesh.js";

/** `wishes` holds a level for each node, and is used up. It spreads over `margin` cells first. */
export function splitAsWished(
  arena: Arena,
  mesh: Mesh,
  wishes: Uint8Array,
  margin: number,
): SplitRule {
  const { tasks, pointer, lattice, levels } = mesh;
  for (let sweep = 0, spare = arena.bytes(mesh.count); sweep < margin; sweep++) {
    run("spreadWishes", tasks, tasks, pointer, wishes, spare);
    [wishes, spare] = [spare, wishes];
  }
  const pooled = arena.bytes(2 * levels.length);
  call("poolWishes", pointer, wishes, pooled, lattice.rootCount);
  return (generation) => {
    const shares = tasksFor(generation.count, 1024);
    run("markWished", shares, shares, generation.pointer, pointer, pooled, lattice.rootCount);
  };
}
