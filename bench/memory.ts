import { readFileSync } from "node:fs";

/** Linux lets `maxRSS` inherit the parent's peak, so this asks the kernel for the process's own. */
export function peakResidentBytes(): number {
  const status = process.platform === "linux" ? readFileSync("/proc/self/status", "utf8") : "";
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}
