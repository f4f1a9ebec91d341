import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { compiled, findings, underMpi } from "./job.js";

test.each([
  ["source", /rank 2: InputError: source: must be a finite number, but is NaN at \(0\.9/],
  ["term", /^rank \d: InputError: nonlinear.term: must be a finite number, but is -Infinity/],
  ["thrown", /rank 1: Error: My own fault\./],
  ["outside", /Error: My own fault\./],
  ["alone", /All ranks must make the same calls/],
])("the fault %j ends the job with its message", (fault, message) => {
  const { status, stderr } = underMpi(3, compiled("faults.ts"), fault);
  expect(stderr).toMatch(message);
  expect(status).toBe(1);
});

test("what all ranks refuse alike can be caught, and the job goes on", () => {
  expect(findings(5, "faults.ts", "survivable")).toEqual([
    ...[
      /^comm: the scheme "immersed4" does not run on several ranks/,
      /^solver.preconditioner: "ilu" does not run with comm/,
      /^source: is distributed over ranks/,
      /^comm: must be what init\(\)/,
      /^comm: .* use writePvtu/,
      /is outside the domain/,
      /no convergence in 2 iterations/,
    ].map((message) => expect.stringMatching(message)),
    expect.closeTo(2 * 0.07367, 3),
    expect.closeTo(1, 9),
    expect.closeTo(1, 4),
  ]);
});

test.each([
  [
    "SUPRATREE_MPI",
    /MpiError: Found none of absent.so. Install Open MPI or MPICH.*\n.*No such file/,
  ],
  ["SUPRATREE_HYPRE", /MpiError: Found none of absent.so. Install hypre/],
])("a library that %s names wrongly is asked for", (variable, message) => {
  const { status, stderr } = underMpi(
    1,
    "-e",
    `process.env.${variable} = "absent.so"; process.argv[2] = "source"; import("./${compiled("faults.ts")}")`,
  );
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
});

test("the other entry points load neither koffi nor MPI", () => {
  const script = `await import("supratree"); await import("supratree/io"); await import("supratree/mpi");
    console.log(process.report.getReport().sharedObjects.filter((name) => /koffi|libmpi|HYPRE/.test(name)).length)`;
  expect(
    spawnSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" }).stdout,
  ).toBe("0\n");
});
