// VTK's XML format for unstructured grids. Arrays are binary, since readers reject NaN and extreme
// values as text, and inline in base64, so that the file is well-formed XML.
import { endianness } from "node:os";
import { deflateSync } from "node:zlib";
import type { Mesh } from "./mesh.js";
import type { Chunks } from "./whole-file.js";
import { escapeXml } from "./xml.js";

export interface DataArray {
  name: string;
  components: number;
  /** Called when the array's turn comes, so that only one is in memory at a time. */
  values(): Float64Array | Int32Array | Uint8Array;
}

const QUAD = 9;
const HEXAHEDRON = 12;
const BLOCK_BYTES = 1 << 18;
/** A multiple of 3, so that pieces of base64 join without padding. */
const BASE64_BYTES = 3 << 16;

export function* unstructuredGrid(
  mesh: Mesh,
  pointData: readonly DataArray[],
  cellData: readonly DataArray[],
): Chunks {
  const cellCount = mesh.leaves.length;
  const cornerCount = 2 ** mesh.dimension;
  const byteOrder = endianness() === "LE" ? "LittleEndian" : "BigEndian";
  yield `<?xml version="1.0" encoding="UTF-8"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="${byteOrder}" header_type="UInt32" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints="${mesh.nodes.length}" NumberOfCells="${cellCount}">\n`;
  yield* section("PointData", pointData, activeFields(pointData));
  yield* section("CellData", cellData, activeFields(cellData));
  yield* section("Points", [{ name: "Points", components: 3, values: () => mesh.positions }]);
  // Readers want the offsets and the connectivity to be of one type.
  const offsets = (): Int32Array =>
    new Int32Array(cellCount).map((_, cell) => cornerCount * (cell + 1));
  const types = (): Uint8Array =>
    new Uint8Array(cellCount).fill(mesh.dimension === 2 ? QUAD : HEXAHEDRON);
  yield* section("Cells", [
    { name: "connectivity", components: 1, values: () => mesh.connectivity },
    { name: "offsets", components: 1, values: offsets },
    { name: "types", components: 1, values: types },
  ]);
  yield "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}

/** A viewer starts with the first scalar and the first vector. */
function activeFields(arrays: readonly DataArray[]): string {
  const attribute = (role: string, components: number): string => {
    const array = arrays.find((candidate) => candidate.components === components);
    return array ? ` ${role}="${escapeXml(array.name)}"` : "";
  };
  return attribute("Scalars", 1) + attribute("Vectors", 3);
}

function* section(tag: string, arrays: readonly DataArray[], attributes = ""): Chunks {
  yield `<${tag}${attributes}>\n`;
  for (const array of arrays) {
    const values = array.values();
    const type =
      values instanceof Float64Array ? "Float64" : values instanceof Int32Array ? "Int32" : "UInt8";
    yield `<DataArray type="${type}" Name="${escapeXml(array.name)}" NumberOfComponents="${array.components}" format="binary">\n`;
    yield* compressed(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    yield "\n</DataArray>\n";
  }
  yield `</${tag}>\n`;
}

/** A header of sizes and then the zlib blocks, each of the two a base64 text of its own. */
function* compressed(bytes: Uint8Array): Chunks {
  const blocks: Buffer[] = [];
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    // Doubles hardly shrink at higher levels, which take several times as long.
    blocks.push(deflateSync(bytes.subarray(start, start + BLOCK_BYTES), { level: 1 }));
  }
  const sizes = blocks.map((block) => block.length);
  const header = Uint32Array.from([
    blocks.length,
    BLOCK_BYTES,
    bytes.length % BLOCK_BYTES,
    ...sizes,
  ]);
  yield Buffer.from(header.buffer).toString("base64");
  const data = Buffer.concat(blocks);
  for (let start = 0; start < data.length; start += BASE64_BYTES) {
    yield data.toString("base64", start, start + BASE64_BYTES);
  }
}
