// Set-ups that live in the kernels' memory only as a cache. A program may make a projector for every
// time step, and no finalizer runs inside its loop, so the least recently used ones make way.
import { type Arena, withNewArena } from "../../kernels/arena.js";
import { kernels, PAGE_BYTES } from "../../kernels/runtime.js";

const MAX_RESIDENTS = 8;
const CROWDED_BYTES = 2 ** 30;

/** In order of last use. */
const residents = new Map<object, { arena: Arena; value: unknown }>();

/** The set-up of `owner`, built anew if it was evicted. */
export function resident<T>(owner: object, build: (arena: Arena) => T): T {
  let entry = residents.get(owner);
  residents.delete(owner);
  if (!entry) {
    for (const oldest of residents.keys()) {
      const crowded = kernels.heapPagesInUse() * PAGE_BYTES > CROWDED_BYTES;
      if (residents.size < MAX_RESIDENTS && !crowded) break;
      evict(oldest);
    }
    entry = withNewArena((arena) => ({ arena, value: build(arena) }));
  }
  residents.set(owner, entry);
  return entry.value as T;
}

export function evict(owner: object): void {
  residents.get(owner)?.arena.dispose();
  residents.delete(owner);
}
