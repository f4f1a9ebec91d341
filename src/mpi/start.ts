// Joins the MPI job, once for the process.
import { bindMpi } from "./bindings.js";
import { MpiError } from "./library.js";
import { World } from "./world.js";

let world: World | undefined;

export function joinWorld(): World {
  if (world) return world;
  const joined = new World(bindMpi());
  const launched = Number(process.env.OMPI_COMM_WORLD_SIZE ?? process.env.PMI_SIZE ?? joined.size);
  if (launched !== joined.size) {
    throw new MpiError(
      `The job has ${launched} processes, but its MPI library sees ${joined.size}. Give the path of the launcher's own in SUPRATREE_MPI.`,
    );
  }
  // A rank that fails must not wait for the others. The launcher ends them when it sees the code.
  process.on("exit", (code) => code === 0 && joined.finalize());
  return (world = joined);
}
