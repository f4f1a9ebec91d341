/** Keeps a job on this machine and its shared memory, however many ranks it has. */
export function mpirunArguments(ranks: number, transport = "ob1"): string[] {
  const asRoot = process.getuid?.() === 0 ? ["--allow-run-as-root"] : [];
  const local = `--mca pml ${transport} --mca btl self,vader --mca oob_tcp_if_include lo`.split(
    " ",
  );
  return [...asRoot, ...local, "--oversubscribe", "-n", String(ranks)];
}
