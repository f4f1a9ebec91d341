// The command line. Whatever only a solve needs is loaded when a solve is asked for.
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { addOutput, addProbe, parseSlice, parseThreads, type SolveFlags } from "./flags.js";
import { ExitCode, Failure } from "./failure.js";
import { printLine, type Streams } from "./streams.js";

const SOLVE_HELP = `
A problem file has the keys of solvePoisson, which solves
-div(coefficient grad u) + reaction u = source where domain < 0:

  box: { min: [-1, -1], max: [1, 1] }
  levels: { min: 4, max: 8 }
  domain: hypot(x, y) - 0.75
  source: 4
  boundary: { dirichlet: 0 }

With time: { end: 1, step: 0.01, outputs: { every: 0.1 } } it has those of
solveHeat, and a .pvd file lists one frame for each output.

Example:
  supratree solve disc.yaml --out u.vtu --out u.png --probe 0.1,0.2

Exit codes:
  0 success        2 bad command line   4 problem too large   6 file not written
  1 internal fault 3 bad problem file   5 no convergence      7 probe not in domain`;

/** Runs the command with the arguments after its name. */
export async function run(args: readonly string[], streams: Streams): Promise<ExitCode> {
  let failures: readonly Failure[] = [];
  const program = defineProgram(streams, async (file, flags) => {
    const { solve } = await import("./solve.js");
    failures = await solve(file, flags, streams);
  });
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    // Commander has printed its own message.
    if (error instanceof CommanderError) {
      return error.exitCode === 0 ? ExitCode.success : ExitCode.usage;
    }
    const detail = error instanceof Error ? error.stack : String(error);
    failures = [
      error instanceof Failure
        ? error
        : new Failure(ExitCode.internal, `internal fault: ${detail}`),
    ];
  }
  for (const { message } of failures) printLine(streams.stderr, `error: ${message}`);
  return failures[0]?.exitCode ?? ExitCode.success;
}

function defineProgram(
  { stdout, stderr }: Streams,
  solve: (file: string, flags: SolveFlags) => Promise<void>,
): Command {
  const manifest = createRequire(import.meta.url)("supratree/package.json") as { version: string };
  const program = new Command("supratree")
    .description("Solves partial differential equations on adaptive quadtrees and octrees.")
    .version(manifest.version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: (text) => printLine(stderr, text.trimEnd()),
    });
  program
    .command("solve")
    .description("solve the Poisson or heat problem in a file")
    .argument("<problem>", "a YAML or JSON file")
    .option("-o, --out <file>", "write a .vtu, .pvd, .csv or .png file (repeatable)", addOutput)
    .option("-p, --probe <x,y[,z]>", "print u at a point (repeatable)", addProbe)
    .option("--slice <axis=value>", "the plane that a 3D picture shows, as in z=0.1", parseSlice)
    .option("--threads <count>", "use this many threads, whatever the file says", parseThreads)
    .option("--json", "print the report and the probes as JSON, and nothing else")
    .addHelpText("after", SOLVE_HELP)
    .action(solve);
  return program;
}
