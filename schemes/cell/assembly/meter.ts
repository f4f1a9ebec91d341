// Integrals over whole cells by the midpoint rule, and the fluxes through their outer faces. Lengths
// are in the system's unit.
import { Bytes, Doubles, isNull, shareStart } from "../../../kernels/assembly/arrays";
import { NEAREST_USEFUL, Pieces } from "../../assembly/pieces";
import { Across, CellDomain } from "./sides";

/** A boundary this near a centre, in sides, leaves a two-point flux to the solver's error. */
const NEAREST_TWO_POINT: f64 = 1e-3;

/** Writes, for each chunk, the integrals of the values and of their magnitudes. */
export function integrateCells(
  task: i32,
  domain: CellDomain,
  values: Doubles,
  sums: Doubles,
): void {
  let net: f64 = 0;
  let gross: f64 = 0;
  const end = domain.chunkStart[task + 1];
  for (let unknown = domain.chunkStart[task]; unknown < end; unknown++) {
    const amount = domain.volume(unknown) * values[unknown];
    net += amount;
    gross += abs(amount);
  }
  sums[2 * task] = net;
  sums[2 * task + 1] = gross;
}

/**
 * One piece for each boundary point. `twoPoint` has a 1 for those whose flux is the difference from
 * the cell, as in finite volumes. The others take a parabola's slope at the cell's face.
 */
export function listCellPieces(
  task: i32,
  tasks: i32,
  domain: CellDomain,
  pieces: Pieces,
  unknowns: i32,
  count: i32,
  twoPoint: Bytes,
  owned: Bytes,
): void {
  const stop = shareStart(task + 1, tasks, count);
  for (let point = shareStart(task, tasks, count); point < stop; point++) {
    const cell = domain.points[point].tag >> 3;
    const back = (domain.points[point].tag & 7) ^ 1;
    const side = domain.side(cell, back >> 1);
    const distance = domain.distances[point] * domain.unit[back >> 1];
    const area = isNull(owned) || owned[cell] ? domain.volume(cell) / side : 0;
    const end = unknowns + point;
    const second = equalCell(domain, cell, back);
    const third = second < 0 ? -1 : equalCell(domain, second, back);
    const face = distance - 0.5 * side;
    const isShort = distance < side * (twoPoint[point] ? NEAREST_TWO_POINT : NEAREST_USEFUL);
    pieces.areas[point] = area;
    if (isShort && third >= 0)
      pieces.setParabola(
        point,
        area,
        end,
        second,
        distance + side,
        third,
        distance + 2 * side,
        face,
      );
    else if (isShort && second >= 0) pieces.setLine(point, area, end, second, distance + side);
    else if (twoPoint[point] || second < 0)
      pieces.setLine(point, area, end, cell, max(distance, NEAREST_TWO_POINT * side));
    else pieces.setParabola(point, area, end, cell, distance, second, distance + side, face);
  }
}

/** @inline */
function equalCell(domain: CellDomain, cell: i32, direction: i32): i32 {
  return domain.kind(cell, direction) === Across.Equal ? domain.sidesOf(cell)[direction] : -1;
}
