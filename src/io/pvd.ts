// ParaView's list of the files of a time series.
import { dirname, relative, sep } from "node:path";
import { InputError } from "../../kernels/errors.js";
import { readNumber, readObject, refuse } from "../fields/read.js";
import { checkWritable, writeWhole } from "./whole-file.js";
import { escapeXml, isValidName } from "./xml.js";

/** One `.vtu` file of a series. */
export interface Frame {
  /** The time that it shows. */
  time: number;
  /** Its path, as it was given to the writer. */
  file: string;
}

/** Lists the frames by their paths from the list's own folder, so that the series can be moved. */
export function writePvd(file: string, frames: readonly Frame[]): void {
  checkWritable(file);
  if (!Array.isArray(frames)) throw refuse(["frames"], "a list", frames);
  const entries = frames.map((frame, index) => {
    const given = readObject(frame, ["frames", index], ["time", "file"]);
    const time = readNumber(given.time, ["frames", index, "time"], "a finite number");
    if (typeof given.file !== "string" || !isValidName(given.file))
      throw new InputError(["frames", index, "file"], "must be a name in printable text");
    const path = relative(dirname(file), given.file).replaceAll(sep, "/");
    return `<DataSet timestep="${time}" part="0" file="${escapeXml(path)}"/>\n`;
  });
  writeWhole(file, [
    '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n',
    entries.join(""),
    "</Collection>\n</VTKFile>\n",
  ]);
}
