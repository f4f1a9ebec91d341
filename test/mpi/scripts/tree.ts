import { buildTree } from "supratree";
import { init } from "supratree/mpi";
import { compareTrees } from "./compare.js";

const comm = init();
// Its slope varies, so that the ranks must agree on the estimate.
const shape =
  "(hypot(x - 0.4, y + 0.3) - 0.3 - 0.1 * cos(5 * atan2(y + 0.3, x - 0.4))) * exp(2 * x)";
const options = { box: { min: [-1, -1], max: [1, 1] }, levels: { min: 4, max: 14 }, shape };
const found = compareTrees(
  comm,
  buildTree({ ...options, comm }),
  buildTree({ ...options, threads: 1 }),
);
if (comm.rank === 0) console.log(JSON.stringify(found));
