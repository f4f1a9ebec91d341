// The value of a table at a point: a signed distance, or gridded data.
import { cloudDistance } from "./cloud";
import { griddedValue, GriddedValues } from "./gridded";
import { Hierarchy, TableKind } from "./hierarchy";
import { nearestSquare, side } from "./nearest";
import { isEnclosed } from "./parity";
import { voxelDistance, Voxels } from "./voxels";

/** Every table starts with its kind. */
export function lookUpTable(table: Hierarchy, x: f64, y: f64, z: f64): f64 {
  if (isNaN(x + y + z)) return NaN;
  if (table.kind === TableKind.grid) return griddedValue(changetype<GriddedValues>(table), x, y, z);
  if (table.kind === TableKind.voxels) return voxelDistance(changetype<Voxels>(table), x, y, z);
  if (table.kind === TableKind.points) return cloudDistance(table, x, y, z);
  const distance = sqrt(nearestSquare(table, x, y, z));
  if (distance === 0) return 0;
  const isInside =
    side !== 0 || table.kind === TableKind.segments ? side < 0 : isEnclosed(table, x, y, z);
  return isInside ? -distance : distance;
}
