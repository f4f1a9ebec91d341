import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: {
      "supratree/geometry": source("src/geometry/index.ts"),
      "supratree/two-point": source("src/problems/two-point/index.ts"),
      "supratree/electroporation": source("src/problems/electroporation/index.ts"),
      "supratree/formats": source("src/io/formats.ts"),
      "supratree/integral": source("src/problems/integral/index.ts"),
      "supratree/maxwell": source("src/problems/maxwell/index.ts"),
      "supratree/io": source("src/io/index.ts"),
      supratree: source("src/index.ts"),
    },
  },
  test: {
    testTimeout: 120_000,
    // Most tests are too small for the pool's threads, so the files fill the cores.
    maxWorkers: "100%",
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/system/**", "test/mpi/**"],
        },
      },
      {
        extends: true,
        test: {
          name: "system",
          include: ["test/system/**/*.test.ts"],
          hookTimeout: 600_000,
          fileParallelism: false,
        },
      },
      {
        extends: true,
        test: { name: "mpi", include: ["test/mpi/*.test.ts"], fileParallelism: false },
      },
    ],
  },
});
