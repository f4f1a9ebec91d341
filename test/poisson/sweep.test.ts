// The first problems of `npm run verify -- sweep`.
import { expect, it } from "vitest";
import { sweep } from "../../verify/sweep.js";

it("keeps balance, bounds and invariance on problems as users write them", () => {
  expect(sweep(8).filter(({ passes }) => !passes)).toEqual([]);
});
