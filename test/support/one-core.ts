// The files of a run fill the cores, where a pool's threads would only wait for each other. So a call
// that names no `threads` sees one core, except in the large cases.
import os from "node:os";
import { beforeEach } from "vitest";

const cores = os.availableParallelism();
let seen = 1;

os.availableParallelism = () => seen;
beforeEach(({ task }) => {
  if (task.tags?.includes("large")) seen = cores;
  return () => void (seen = 1);
});
