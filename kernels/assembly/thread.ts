// What each thread keeps to itself: its number, and scratch memory that starts as zeros.
// WebAssembly globals belong to one instance, and so to one thread.

export let thread: i32 = 0;
let base: usize = 0;
let reserved: usize = 0;

/** Sets scratch aside while the module starts. The result is an offset for `local`. */
export function reserve(bytes: usize): usize {
  const offset = reserved;
  reserved += (bytes + 63) & ~63;
  return offset;
}

/** @inline */
export function local<T>(offset: usize): T {
  return changetype<T>(base + offset);
}

export function scratchBytes(): usize {
  return reserved;
}

export function attachThread(number: i32, scratch: usize): void {
  thread = number;
  base = scratch;
  // The main thread's scratch is the first allocation of all, and so still zero.
  if (number > 0) memory.fill(scratch, 0, reserved);
}
