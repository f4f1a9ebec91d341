import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** From the top down. A layer may import only the layers after it. */
const layers = [
  "src/cli",
  "src/mpi",
  "src/io",
  "src/models",
  "src/methods",
  "src/core",
  "src/levelset",
  "src/geometry",
  "src/solvers",
  "src/fields",
  "schemes",
  "trees",
  "kernels",
];
const mayImportNode = ["src/cli", "src/mpi", "src/io"];

function patternsOf(layer) {
  const depth = layers.indexOf(layer);
  const above = ["examples", "bench", "verify", "test", ...layers.slice(0, depth)];
  const folders = above.map((path) => path.replace("src/", "")).join("|");
  const patterns = [
    { regex: `^(\\.\\./)+(src/)?(${folders})/`, message: "Imports point down the layers only." },
    { regex: "^supratree", message: "The package's name leads to the top layer." },
  ];
  if (layer === "src/models")
    patterns.push({
      regex:
        "/(schemes|trees|kernels|methods|levelset|geometry|solvers|fields)/|/core/(?!(index|internal|options/index|poisson/schema)\\.js$)",
      message: "A model imports only the core's exports, internal.ts and the schemas of options.",
    });
  if (layer === "src/solvers")
    patterns.push({ regex: "/schemes/", message: "A solver knows no scheme." });
  if (!mayImportNode.includes(layer)) {
    patterns.push({ regex: "^node:", message: "This layer runs in browsers too." });
  }
  return patterns;
}

const restrict = (folder, patterns) => ({
  files: [`${folder}/**`],
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

const layerRules = layers.map((layer) => restrict(layer, patternsOf(layer)));

export default defineConfig(
  { ignores: ["**/dist", "bench/build", "kernels/generated", "site/.vitepress/{.temp,cache}"] },
  js.configs.recommended,
  tseslint.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      // An interface gives a name to the type of a schema.
      "@typescript-eslint/no-empty-object-type": [
        "error",
        { allowInterfaces: "with-single-extends" },
      ],
      "no-new-func": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    // AssemblyScript and the site's build check their own types, and tests need no annotations.
    files: ["**/assembly/**", "site/**", "test/**", "**/*.js"],
    extends: [tseslint.configs.disableTypeChecked],
  },
  {
    // Its 64-bit integers are exact.
    files: ["**/assembly/**"],
    rules: { "no-loss-of-precision": "off" },
  },
  {
    files: ["test/**", "**/*.js"],
    rules: { "@typescript-eslint/explicit-function-return-type": "off" },
  },
  layerRules,
);
