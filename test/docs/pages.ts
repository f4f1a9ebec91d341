// The manual's pages, parsed as Markdown.
import { readdirSync, readFileSync } from "node:fs";
import type { ParserOptions } from "prettier";
import { parsers } from "prettier/plugins/markdown";

export interface Node {
  type: string;
  value?: string;
  lang?: string | null;
  url?: string;
  children?: Node[];
  position: { start: { line: number } };
}

export interface Page {
  path: string;
  /** Every node, in the order of reading. */
  nodes: Node[];
}

export const flatten = (node: Node): Node[] => [node, ...(node.children ?? []).flatMap(flatten)];

export async function parsePage(path: string, text: string): Promise<Page> {
  return { path, nodes: flatten(await parsers.markdown.parse(text, {} as ParserOptions)) };
}

export const PAGES = await Promise.all(
  [...readdirSync("."), ...readdirSync("docs").map((name) => `docs/${name}`)]
    .filter((path) => path.endsWith(".md"))
    .map((path) => parsePage(path, readFileSync(path, "utf8"))),
);
