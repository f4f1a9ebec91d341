// The JSON Schema of problem files, for editors. The build writes it to dist/schema.json; the command
// never loads it, because the library checks its own options.
import { MARKS } from "../marks.js";
import { DIFFUSION } from "./diffusion.js";
import { SCALAR_DEFINITION } from "./shapes.js";
import { SIMULATIONS } from "./simulations.js";
import { choice, defined, object, type Schema } from "./terms.js";

export function problemSchema(): Schema {
  const kinds = Object.entries(SIMULATIONS);
  const description =
    "The kind of problem for supratree run. The default follows from the other keys.";
  const simulations = kinds.map(([name, { keys, rules }]): [string, Schema] => [
    name,
    object({ simulation: [choice(name), description], ...keys }, rules),
  ]);
  // A name comes before any mark, and a file with neither is for `solve`.
  const cases = [
    ...kinds.map(([name]) => ({
      name,
      when: { required: ["simulation"], properties: { simulation: { const: name } } },
    })),
    ...Object.entries(MARKS).map(([name, mark]) => ({ name, when: { required: [mark] } })),
  ];
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A supratree problem",
    type: "object",
    properties: { simulation: { description, ...choice(...Object.keys(SIMULATIONS)) } },
    ...cases.reduceRight<Schema>(
      (otherwise, { name, when }) => ({ if: when, then: defined(name), else: otherwise }),
      defined("diffusion"),
    ),
    definitions: {
      scalar: SCALAR_DEFINITION,
      diffusion: DIFFUSION,
      ...Object.fromEntries(simulations),
    },
  };
}
