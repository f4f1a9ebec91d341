// What the problems that step themselves offer.

/** What has been done so far. */
export interface SimulationReport {
  steps: number;
  /** Of all solves together. */
  iterations: number;
  /** Doubts about the start, and the first about a solve. */
  warnings: string[];
}

/** A problem that steps itself. If a step throws, it stays where it was. */
export interface Simulation {
  readonly time: number;
  readonly report: SimulationReport;
  /** Takes one step of its own choosing. With `until`, it is the next one that `advanceTo` would take. */
  step(until?: number): void;
  /** Lands on this time exactly. */
  advanceTo(time: number): void;
  /** The whole state. A run that resumes from it gives the same bits as one that went on. */
  save(): Uint8Array;
  /** Frees the cached mesh now. */
  dispose(): void;
}
