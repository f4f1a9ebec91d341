// Reads the faces of a Wavefront OBJ file, or its oriented points if it has no faces.
import { formatValue, InputError } from "../../../kernels/errors.js";
import { cutFace, type Faces } from "../faces.js";
import { checkCount } from "../limits.js";
import { eachLine, faultAt, numberAt } from "./text.js";

export function readObj(text: string): Faces | { cloud: number[] } {
  const vertices: number[] = [];
  const normals: number[] = [];
  const faces: { corners: number[]; line: number; name: string | undefined }[] = [];
  let name: string | undefined;
  let carried = "";
  eachLine(text, (content, line) => {
    if (content.endsWith("\\") && !content.includes("#"))
      return void (carried += `${content.slice(0, -1)} `);
    const [keyword, ...words] = (carried + content).split("#", 1)[0].trim().split(/\s+/);
    carried = "";
    switch (keyword.toLowerCase()) {
      case "v":
      case "vn": {
        const list = keyword.length === 1 ? vertices : normals;
        return checkCount(
          list.push(numberAt(words[0], line), numberAt(words[1], line), numberAt(words[2], line)) /
            3,
          "vertices",
        );
      }
      case "f": {
        if (words.length < 3)
          throw faultAt(line, `a face needs 3 vertices, but this has ${words.length}`);
        const corners = words.map((word) => vertexOf(word, vertices.length / 3, line));
        return checkCount(faces.push({ corners, line, name }), "triangles");
      }
      case "g":
      case "o":
        return void (name = words.join(" ") || undefined);
      case "surf":
        throw faultAt(line, "free-form surfaces are not read; export the part as polygons");
    }
  });
  if (faces.length === 0) {
    if (vertices.length === 0 || normals.length !== vertices.length)
      throw new InputError(
        [],
        vertices.length === 0
          ? "it is not an OBJ file with a vertex in it"
          : "it has no faces, and no normal for each vertex",
      );
    return {
      cloud: Array.from(
        { length: 2 * vertices.length },
        (_, at) => (at % 6 < 3 ? vertices : normals)[3 * Math.floor(at / 6) + (at % 3)],
      ),
    };
  }

  const triangles: number[] = [];
  const names: Faces["names"] = [];
  for (const face of faces) {
    const missing = face.corners.find((vertex) => 3 * vertex >= vertices.length);
    if (missing !== undefined)
      throw faultAt(
        face.line,
        `there is no vertex ${missing + 1}, as the file has ${vertices.length / 3}`,
      );
    cutFace(vertices, face.corners, triangles);
    while (3 * names.length < triangles.length) names.push(face.name);
  }
  return { vertices, triangles, names };
}

/** A negative number counts back from the last vertex so far. */
function vertexOf(word: string, count: number, line: number): number {
  const number = Number(/^[+-]?\d+(?=\/|$)/.exec(word)?.[0]);
  const vertex = number < 0 ? count + number : number - 1;
  if (vertex >= 0) return vertex;
  throw faultAt(line, `${formatValue(word)} is not the number of a vertex, counted from 1`);
}
