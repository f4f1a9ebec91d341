// Builds the playground as static files. `supratree` resolves to this package's own dist/.
import { defineConfig } from "vite";

/** With these two headers a page is cross-origin isolated, and may use threads. */
const headers = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

export default defineConfig({
  base: "./",
  server: { headers },
  preview: { headers },
  worker: { format: "es" },
  // Otherwise the worker's packages are found late, and the page reloads when they are.
  optimizeDeps: { entries: ["index.html", "worker/main.ts"] },
});
