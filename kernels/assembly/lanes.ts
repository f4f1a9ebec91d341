// Into and out of the four lanes of a vector of f32.
import { Floats, Ints } from "./arrays";

/** The entries of x at four columns. @inline */
export function gather(x: Floats, columns: Ints): v128 {
  const address = columns.address(0);
  let four = v128.load32_zero(x.address(load<i32>(address)));
  four = v128.load32_lane(x.address(load<i32>(address, 4)), four, 1);
  four = v128.load32_lane(x.address(load<i32>(address, 8)), four, 2);
  return v128.load32_lane(x.address(load<i32>(address, 12)), four, 3);
}

/** @inline */
export function total(sums: v128): f32 {
  const halves = f32x4.add(sums, f32x4.shuffle(sums, sums, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}
