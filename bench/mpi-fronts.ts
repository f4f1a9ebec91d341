// Steps of Enright's test on the ranks that this runs on, each with one thread: `mpi-fronts [LEVEL]`.
import { init } from "supratree/mpi";
import type { World } from "../src/mpi/world.js";
import { enrightSphere, enrightStep, enrightSteps } from "../verify/enright.js";

/** Enough that steps which move the borders between the ranks count as often as they come. */
const STEPS = 8;

const comm = init() as World;
const level = Number(process.argv[2] ?? 8);
const sphere = enrightSphere(level, false, 1, comm);
// Half-way to its greatest deformation.
for (let step = 0; step < (enrightSteps(level) - STEPS) / 2; step++) enrightStep(sphere, level);
const start = performance.now();
for (let step = 0; step < STEPS; step++) enrightStep(sphere, level);
const [seconds] = comm.max([(performance.now() - start) / 1000 / STEPS]);
const [nodes] = comm.sum([sphere.values.length]);
if (comm.rank === 0) console.log(JSON.stringify({ seconds, nodes }));
