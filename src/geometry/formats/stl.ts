// Reads STL. A binary file may start with "solid" too, so its length decides which kind it is.
import { formatValue, InputError } from "../../../kernels/errors.js";
import type { Faces } from "../faces.js";
import { checkCount } from "../limits.js";
import { decodeText, eachLine, faultAt, isCoordinate, numberAt } from "./text.js";

const HEADER = 84;
const RECORD = 50;

export function readStl(bytes: Uint8Array): Faces {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = bytes.length >= HEADER ? view.getUint32(80, true) : NaN;
  const length = HEADER + RECORD * count;
  if (length === bytes.length) return readBinary(view, count);
  if (isText(bytes)) return readText(decodeText(bytes));
  if (!(length < bytes.length)) {
    const needs =
      count >= 0 ? `its ${count} triangles need ${length} bytes` : `a header needs ${HEADER} bytes`;
    throw new InputError([], `the binary STL is truncated: ${needs}, but it has ${bytes.length}`);
  }
  // Some programs pad the file, and some never fill the count in.
  const held = (bytes.length - HEADER) / RECORD;
  if (count === 0 && Number.isInteger(held)) return readBinary(view, held);
  if (held - count < 1 || bytes.subarray(length).every((byte) => byte === 0))
    return readBinary(view, count);
  throw new InputError(
    [],
    `the binary STL counts ${count} triangles, but has room for ${Math.floor(held)}`,
  );
}

/** A count of triangles holds a zero byte, and even UTF-16 has no other control characters. */
function isText(bytes: Uint8Array): boolean {
  try {
    const start = decodeText(bytes.subarray(0, 1024));
    return ![...start].some((character) => character < "\t");
  } catch {
    return false;
  }
}

function readBinary(view: DataView, count: number): Faces {
  checkCount(count, "triangles");
  const vertices = new Float64Array(9 * count);
  for (let triangle = 0; triangle < count; triangle++) {
    for (let word = 0; word < 9; word++) {
      const value = view.getFloat32(HEADER + RECORD * triangle + 12 + 4 * word, true);
      if (!isCoordinate(value))
        throw new InputError(
          [],
          `triangle ${triangle + 1} has a coordinate of ${formatValue(value)}`,
        );
      vertices[9 * triangle + word] = value;
    }
  }
  return loose(vertices, []);
}

function readText(text: string): Faces {
  const vertices: number[] = [];
  const names: Faces["names"] = [];
  let name: string | undefined;
  let corners: number | undefined;
  let last = 0;
  // A keyword starts a statement, wherever the lines break.
  const statements = /\s(?=(?:facet|outer|vertex|endloop|endfacet|endsolid)(?:\s|$))/i;
  eachLine(text, (content, line) => {
    last = line;
    const isName = /^(?:end)?solid/i.test(content) && !/\sfacet\s+normal\s/i.test(content);
    for (const statement of isName ? [content] : content.split(statements)) {
      const words = statement.trim().split(/\s+/);
      const keyword = words[0].toLowerCase();
      if (keyword === "solid") name = words.slice(1).join(" ") || undefined;
      else if (keyword === "facet" && corners === undefined) corners = 0;
      else if (keyword === "vertex" && corners !== undefined) {
        if (words.length > 4)
          throw faultAt(line, `a vertex has 3 numbers, but this has ${words.length - 1}`);
        vertices.push(numberAt(words[1], line), numberAt(words[2], line), numberAt(words[3], line));
        if (++corners > 3) throw faultAt(line, "a facet has 3 vertices, and this is a fourth");
      } else if (keyword === "endfacet" && corners !== undefined) {
        if (corners !== 3) throw faultAt(line, `a facet has 3 vertices, but this has ${corners}`);
        checkCount(names.push(name), "triangles");
        corners = undefined;
      } else if (
        !/^(?:outer|endloop|endsolid|color|#.*)$/.test(keyword) &&
        (names.length > 0 || corners !== undefined)
      ) {
        throw faultAt(line, `${formatValue(words[0])} does not belong here in an STL file`);
      }
    }
  });
  if (corners !== undefined) throw faultAt(last, "the STL is truncated: it ends within a facet");
  if (names.length === 0) throw new InputError([], "it is not an STL file with a facet in it");
  return loose(vertices, names);
}

function loose(vertices: ArrayLike<number>, names: Faces["names"]): Faces {
  return {
    vertices,
    triangles: new Int32Array(vertices.length / 3).map((_, corner) => corner),
    names,
  };
}
