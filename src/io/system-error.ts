// Puts the operating system's refusals into plain words.
import { getSystemErrorMap } from "node:util";

/** Such as "permission denied", or undefined if the error is not the system's. */
export function systemReason(error: unknown): string | undefined {
  const { errno, message } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  return errno === undefined ? undefined : (getSystemErrorMap().get(errno)?.[1] ?? message);
}
