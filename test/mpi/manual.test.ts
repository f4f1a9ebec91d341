// The pages of the manual that call mpirun.
import { it } from "vitest";
import { PAGES } from "../docs/pages.js";
import { follow } from "../docs/reader.js";
import { needsMpi, snippetsOf } from "../docs/snippets.js";

const pages = PAGES.map((page) => [page.path, snippetsOf(page)] as const);

it.each(pages.filter(([, snippets]) => needsMpi(snippets)))(
  "%s runs, and prints what it says",
  (path, snippets) => follow(path, snippets),
);
