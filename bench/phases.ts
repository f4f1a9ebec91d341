// Splits a stretch of work by phase, with the sampling profiler, so that the library needs no clocks.
import { Session } from "node:inspector/promises";

/** The share of the samples under each phase's functions. The outermost one on the stack counts. */
export async function sharesOf(
  phases: Record<string, string[]>,
  work: () => void,
): Promise<Record<string, number>> {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  work();
  const { nodes } = (await session.post("Profiler.stop")).profile;
  session.disconnect();

  const byId = new Map(nodes.map((node) => [node.id, node]));
  const total = nodes.reduce((sum, { hitCount = 0 }) => sum + hitCount, 0);
  const shares = Object.fromEntries([...Object.keys(phases), "rest"].map((phase) => [phase, 0]));
  const visit = (id: number, outer: string | undefined): void => {
    const { callFrame, hitCount = 0, children = [] } = byId.get(id)!;
    const phase =
      outer ?? Object.keys(phases).find((name) => phases[name].includes(callFrame.functionName));
    shares[phase ?? "rest"] += hitCount / total;
    for (const child of children) visit(child, phase);
  };
  visit(nodes[0].id, undefined);
  return shares;
}
