// Builds kernels/generated/ alone, which is all that the unit tests need.
import { compileKernels, writeKernels } from "./kernels.js";

writeKernels(await compileKernels());
