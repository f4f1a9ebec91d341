// The form in which the public API is kept: one fact a line, indented under what it belongs to.

/** A line, and the lines under it. */
export interface Item {
  text: string;
  children?: Item[];
}

const INDENT = "  ";

export function formatOutline(items: Item[], depth = 0): string {
  return items
    .map(
      ({ text, children = [] }) =>
        `${INDENT.repeat(depth)}${text}\n${formatOutline(children, depth + 1)}`,
    )
    .join("");
}

/** The lines of one outline that another lacks, each after those that it stands under. */
export function linesMissing(from: string, other: string): string[] {
  const present = new Set(qualifiedLines(other));
  return qualifiedLines(from).filter((line) => !present.has(line));
}

function qualifiedLines(outline: string): string[] {
  const path: string[] = [];
  return outline
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) => {
      path.splice(line.search(/\S/) / INDENT.length, Infinity, line.trim());
      return path.join(" / ");
    });
}
