import {
  compute,
  discretize,
  div,
  domain,
  evolve,
  formula,
  grad,
  InputError,
  simulate,
  solve,
} from "supratree/core";
import { circle, sphere } from "supratree/geometry";
import { expect, test } from "vitest";
import { kernels } from "../kernels/runtime.js";

const cube = (dimension, level, max = level) => ({
  box: { min: Array(dimension).fill(0), max: Array(dimension).fill(1) },
  levels: { min: level, max },
});
const WAVE = "cos(pi * x) * cos(pi * y) * cos(pi * z)";

test.each([2, 3])(
  "fields, formulas and derivatives are exact for quadratics in %iD",
  (dimension) => {
    const on = domain(cube(dimension, 2, 4)).adapt({ fronts: ["x + y - 0.7"] });
    const u = on.field("x^2 + x * y + z^2");
    const point = [0.31, 0.62, 0.2].slice(0, dimension);
    expect(
      compute("dx(u) * a + u", { u, a: 2 }).errors("4*x + 2*y + x^2 + x*y + z^2").max,
    ).toBeLessThan(1e-12);
    expect(div(grad(u)).at(...point)).toBeCloseTo(dimension === 3 ? 4 : 2, 10);
    expect(u.to(domain(cube(dimension, 3))).errors("x^2 + x * y + z^2").max).toBeLessThan(1e-13);
    expect(on.field("1 + x").integral()).toBeCloseTo(1.5, 13);
  },
);

test.each([2, 3])("a field knows its largest magnitude, and where it is, in %iD", (dimension) => {
  const on = domain(cube(dimension, 2));
  const u = on.field("(x - 0.25)^2 + (y - 0.75)^2 + z^2 - 2");
  expect(u.maxNorm()).toBe(2);
  expect(u.peakPoint()).toEqual([0.25, 0.75, 0].slice(0, dimension));
  expect(on.tree.totalLeafCount()).toBe(4 ** dimension);
});

test.each([
  [2, "node"],
  [2, "conservative"],
  [3, "node"],
  [3, "conservative"],
])("a model of heat is second order in %iD by the %s scheme", (dimension, scheme) => {
  const [coarse, fine] = [3, 4].map((level) => {
    const model = {
      start: (on) => ({ u: on.field(WAVE) }),
      step: ({ on, ddt }) => ({
        u: solve(on, { terms: [...ddt("u", 2), { diffusion: 0.2 }], walls: { neumann: 0 } }),
      }),
    };
    const run = simulate(domain(cube(dimension, level), { scheme }), model, {
      timeStep: 0.8 / 2 ** level,
    });
    run.advanceTo(0.5);
    return run.state.u.errors(`${WAVE} * exp(-${dimension} * pi^2 * 0.05)`).max;
  });
  expect(fine).toBeLessThan(4e-3);
  expect(coarse / fine).toBeGreaterThan(3.6);
});

test.each([2, 3])("regridding keeps the integral in each region in %iD", (dimension) => {
  const center = Array(dimension).fill(0.5);
  const on = domain(cube(dimension, 2, 8 - dimension), {
    shape: (dimension === 2 ? circle : sphere)({ center, radius: 0.45 }),
    regions: [{ name: "core", shape: "x - 0.4" }, { name: "rest" }],
  });
  let u = on.field("exp(-30 * ((x - 0.5)^2 + (y - 0.6)^2))");
  const total = u.integral();
  for (const tolerance of [1e-3, 1e-1]) {
    const next = u.domain.adapt({ errors: [[u, tolerance]] });
    expect(next).not.toBe(u.domain);
    u = u.to(next);
    expect(u.integral() / total).toBeCloseTo(1, 13);
  }
  const kinked = "min((x - 0.4) / 2, 0) + max(x - 0.4, 0)";
  const v = solve(on, {
    terms: [{ diffusion: 1 }, { diffusion: 1, in: "core" }, { source: formula("0 * u", { u }) }],
    boundary: { dirichlet: kinked },
  });
  expect(v.errors(kinked).max).toBeLessThan(dimension === 2 ? 1e-8 : 5e-5);
});

test.each(["node", "conservative"])(
  "an adaptive model resumes to the same bits by the %s scheme",
  (scheme) => {
    const model = {
      start: (on) => ({ u: on.field("exp(-400 * ((x - 0.5)^2 + (y - 0.5)^2))"), count: 0 }),
      refine: ({ u }) => ({ errors: [[u, 1e-2]] }),
      step: ({ on, now, ddt }) => ({
        u: solve(on, { terms: [...ddt("u"), { diffusion: 1e-2 }], walls: { neumann: 0 } }),
        count: now.count + 1,
      }),
    };
    const on = domain(cube(2, 2, 7), { scheme });
    const run = simulate(on, model, { timeStep: 0.01 });
    run.advanceTo(0.05);
    const resumed = simulate(on, model, { timeStep: 0.01, checkpoint: run.save() });
    for (const each of [run, resumed]) each.advanceTo(0.15);
    expect(resumed.save()).toEqual(run.save());
    expect(resumed.state.count).toBe(15);
    const exact = "exp(-400 / 3.4 * ((x - 0.5)^2 + (y - 0.5)^2)) / 3.4";
    expect(run.state.u.errors(exact).max).toBeLessThan(scheme === "node" ? 2e-3 : 5e-3);
    expect(run.domain.tree.leafCount).toBeLessThan(2000);
  },
);

test("fields of other dimensions or boxes, and unknown names, get clear errors", () => {
  const [flat, solid] = [2, 3].map((dimension) => domain(cube(dimension, 2)).field("x"));
  const wide = domain({ ...cube(2, 2), box: { min: [0, 0], max: [2, 1] } }).field("x");
  const on = flat.domain;
  const cases: [() => unknown, RegExp][] = [
    [() => compute("u + v", { u: flat, v: solid }), /^v: is 3D, but u is 2D/],
    [() => compute("u + v", { u: flat, v: wide }), /^v: is on the box from .*2, 1.*, but u is on/],
    [() => flat.to(solid.domain), /3D, but the field is 2D/],
    [() => solve(on, { terms: [{ diffusion: 1 }, { source: solid }] }), /terms\[1\]\.source.*3D/],
    [() => solve(wide.domain, { terms: [{ diffusion: 1 }, { source: flat }] }), /source.*box/],
    [() => compute("heat + haet", { heat: flat }), /unknown name "haet".*heat/],
    [() => solve(on, { terms: [{ difusion: 1 }] }), /difusion.*diffusion/],
    [() => solve(on, { terms: [{ diffusion: 1, in: "core" }] }), /"core" names no region/],
    [() => evolve(flat, {}), /discretize/],
    [() => solve(discretize(cube(2, 2)), { terms: [{ diffusion: 1 }] }), /domain\(\)/],
  ];
  for (const [call, message] of cases) {
    expect(call).toThrow(InputError);
    expect(call).toThrow(message);
  }
});

test("a step that throws after it has regridded loses nothing", () => {
  let fails = false;
  const model = {
    start: (on) => ({ u: on.field("exp(-40 * x^2)") }),
    step(step) {
      const { on, ddt } = step.moveTo(step.on.adapt({ fronts: [`x - ${step.time}`] }));
      const u = solve(on, { terms: [...ddt("u"), { diffusion: 0.1 }], walls: { neumann: 0 } });
      return { u: fails ? compute("log(-u)", { u }) : u };
    },
  };
  const [run, unbroken] = [0, 1].map(() =>
    simulate(domain(cube(2, 2, 5)), model, { timeStep: 0.1 }),
  );
  run.advanceTo(0.2);
  fails = true;
  expect(() => run.step()).toThrow(InputError);
  fails = false;
  unbroken.advanceTo(0.2);
  for (const each of [run, unbroken]) each.advanceTo(0.4);
  expect(run.save()).toEqual(unbroken.save());
});

test("a model that disposes of nothing holds no more of the kernels' memory as it goes", () => {
  const run = simulate(
    domain(cube(2, 2, 5)),
    {
      start: (on) => ({ u: on.field(1) }),
      refine: () => ({ fronts: ["x - 0.5 - 0.3 * sin(10 * pi * t)"] }),
      step: ({ on, now, ddt }) => ({
        u: solve(on, {
          terms: [...ddt("u"), { diffusion: compute("1 + u^2 + dx(u)^2", now) }],
          walls: { dirichlet: "x" },
        }),
      }),
    },
    { timeStep: 0.01 },
  );
  const [early, late] = [0.2, 1].map((time) => (run.advanceTo(time), kernels.heapPagesInUse()));
  expect(late).toBeLessThanOrEqual(early);
});

test.each(["node", "conservative", "losasso2"])(
  "evolve splits a reaction from diffusion to second order, by the %s scheme",
  (scheme) => {
    // Strang's splitting of du/dt = Δu / 10 + cos(t) u.
    const [coarse, fine] = [3, 4].map((level) => {
      const on = discretize({ ...cube(2, level), scheme, coefficient: 0.1, walls: { neumann: 0 } });
      const grown = (u, from, to) =>
        compute("u * gain", { u, gain: Math.exp(Math.sin(to) - Math.sin(from)) });
      const step = (step) => {
        const middle = step.time - step.dt / 2;
        return {
          u: grown(evolve(grown(step.now.u, step.clock.time, middle), step), middle, step.time),
        };
      };
      const run = simulate(
        on,
        { start: (on) => ({ u: on.field(WAVE) }), step },
        { timeStep: 0.8 / 2 ** level },
      );
      run.advanceTo(0.5);
      return run.state.u.errors(`${WAVE} * exp(sin(0.5) - pi^2 / 10)`).max;
    });
    expect(fine).toBeLessThan(4e-3);
    expect(coarse / fine).toBeGreaterThan(3.6);
  },
);
