// Where the command prints.

export interface Stream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

export interface Streams {
  readonly stdout: Stream;
  readonly stderr: Stream;
}

/** Messages quote the user's text, whose control characters must not steer the terminal. */
export function printLine(stream: Stream, text: string): void {
  stream.write(`${text.replace(/(?!\n)\p{Cc}/gu, "\uFFFD")}\n`);
}
