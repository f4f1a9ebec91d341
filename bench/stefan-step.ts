// One measurement in a process of its own: `stefan-step DIMENSION THREADS`.
import { crystalStep } from "./crystal.js";

const [dimension, threads] = process.argv.slice(2).map(Number);
console.log(JSON.stringify({ seconds: crystalStep(dimension, threads)[0] }));
