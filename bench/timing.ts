const REPEATS = 3;

/** The seconds of the quickest of three runs. `work` may restart the clock. */
export function bestOf(work: (restart: () => void) => unknown): number {
  const times = Array.from({ length: REPEATS }, () => {
    let start = performance.now();
    work(() => (start = performance.now()));
    return (performance.now() - start) / 1000;
  });
  return Math.min(...times);
}

export function secondsOf(work: () => unknown): number {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}
