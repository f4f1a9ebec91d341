#!/usr/bin/env node
// The `supratree` executable.
import { run } from "./program.js";

for (const stream of [process.stdout, process.stderr]) {
  // A reader that leaves early, as `head` does, is no fault.
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

process.exitCode = await run(process.argv.slice(2), process);
