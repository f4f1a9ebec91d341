// Conjugate gradients in the flexible form of Notay (2000), which makes each direction conjugate to
// the last one explicitly, and so tolerates a preconditioner that is rounded to f32.
import type { Arena } from "../../kernels/arena.js";
import type { KrylovMethod, LinearSystem } from "./operator.js";

export function cg(scratch: Arena, system: LinearSystem): KrylovMethod {
  const { space, operator, preconditioner } = system;
  const weights = system.weights ?? space.ones(scratch);
  const image = space.doubles(scratch);
  const direction = space.floats(scratch);
  const rounded = space.floats(scratch);
  const z = space.floats(scratch);

  return (x, r, goesOn) => {
    space.narrow(rounded, r);
    preconditioner.apply(direction, rounded);
    for (;;) {
      operator.apply(image, direction);
      const [curvature, slope] = space.weightedDots(direction, weights, image, r);
      const length = curvature === 0 ? 0 : slope / curvature;
      if (!goesOn(...space.advance(length, direction, image, x, r, rounded)) || length === 0)
        return;

      preconditioner.apply(z, rounded);
      const [overlap] = space.weightedDots(z, weights, image, image);
      space.turn(direction, z, -overlap / curvature, 0, z);
    }
  };
}
