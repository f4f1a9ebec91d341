// Conjugate gradients in the flexible form of Notay (2000), which makes each direction conjugate to
// the last one explicitly, and so tolerates a preconditioner that is rounded to f32.
import type { Arena } from "../../kernels/arena.js";
import type { KrylovMethod, LinearSystem } from "./operator.js";

export function cg(scratch: Arena, system: LinearSystem): KrylovMethod {
  const { space, operator, preconditioner } = system;
  const weights = system.weights ?? space.ones(scratch);
  if (preconditioner.applyInDoubles)
    return cgInDoubles(scratch, system, weights, preconditioner.applyInDoubles);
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

function cgInDoubles(
  scratch: Arena,
  { space, operator }: LinearSystem,
  weights: Float64Array,
  precondition: (z: Float64Array, r: Float64Array) => void,
): KrylovMethod {
  const [image, direction, z, weighted] = [0, 1, 2, 3].map(() => space.doubles(scratch));
  const weigh = (vector: Float64Array): Float64Array => {
    space.addProduct(space.fill(weighted, 0), weights, vector);
    return weighted;
  };
  return (x, r, goesOn) => {
    precondition(direction, r);
    for (;;) {
      operator.apply(image, direction);
      const [curvature, slope] = [space.dot(weigh(direction), image), space.dot(weighted, r)];
      const length = curvature === 0 ? 0 : slope / curvature;
      space.combine(x, 1, x, length, direction);
      space.combine(r, 1, r, -length, image);
      if (!goesOn(space.norm(r), space.norm(x)) || length === 0) return;

      precondition(z, r);
      space.combine(direction, 1, z, -space.dot(weigh(z), image) / curvature, direction);
    }
  };
}
