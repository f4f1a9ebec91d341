// Finds the known word that a misspelt one was meant to be.

/** The end of a message that suggests the nearest known word, or nothing if none is near. */
export function suggestion(word: string, known: readonly string[]): string {
  const typed = word.slice(0, 64).toLowerCase();
  let best = "";
  let least = Math.floor(typed.length / 2) + 1;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    const abbreviates =
      Math.min(typed.length, lower.length) >= 3 &&
      (lower.startsWith(typed) || typed.startsWith(lower));
    const distance = Math.min(editDistance(typed, lower), abbreviates ? 1.5 : Infinity);
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best && `; did you mean "${best}"?`;
}

/** Insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) =>
    Array.from({ length: b.length + 1 }, (_, j) => i + j),
  );
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      table[i][j] = Math.min(
        table[i - 1][j] + 1,
        table[i][j - 1] + 1,
        table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        swapped ? table[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return table[a.length][b.length];
}
