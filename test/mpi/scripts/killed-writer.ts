// Loaded before the command, it kills the rank that writes checkpoints, half-way through the third.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const write = fs.writeFileSync;
let checkpoints = 0;
fs.writeFileSync = (file, data) => {
  const isCheckpoint =
    data instanceof Uint8Array && String.fromCharCode(...data.subarray(0, 8)) === "SUPRATRE";
  if (!isCheckpoint || ++checkpoints < 3) return write(file, data);
  write(file, data.subarray(0, data.length >> 1));
  process.kill(process.pid, "SIGKILL");
};
syncBuiltinESMExports();
