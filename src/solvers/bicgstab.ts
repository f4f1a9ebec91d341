// BiCGStab (van der Vorst, 1992), preconditioned on the right. The answer advances along the
// preconditioned vectors themselves, so rounding them to f32 never separates it from its residual.
import type { Arena } from "../../kernels/arena.js";
import type { KrylovMethod, LinearSystem } from "./operator.js";

/** Below this cosine, the shadow vector no longer sees the search. */
const BREAKDOWN = 1e-14;

export function bicgstab(scratch: Arena, system: LinearSystem): KrylovMethod {
  const { space, operator, preconditioner, b: shadow } = system;
  const image = space.doubles(scratch);
  const direction = space.floats(scratch);
  // It only steers the next direction, so f32 will do.
  const directionImage = space.floats(scratch);
  const rounded = space.floats(scratch);
  const z = space.floats(scratch);

  return (x, r, goesOn) => {
    const shadowNorm = space.norm(shadow);
    let rho = space.dot(r, shadow);
    space.narrow(direction, r);
    for (;;) {
      preconditioner.apply(z, direction);
      operator.apply(image, z);
      space.narrow(directionImage, image);
      const [seen, vSquare] = space.dots(image, shadow);
      const blind = rho === 0 || Math.abs(seen) <= BREAKDOWN * shadowNorm * Math.sqrt(vSquare);
      const alpha = blind ? space.dot(image, r) / vSquare : rho / seen;
      if (!goesOn(...space.advance(alpha, z, image, x, r, rounded))) return;

      preconditioner.apply(z, rounded);
      operator.apply(image, z);
      const [aligned, tSquare] = space.dots(image, r);
      const omega = aligned / tSquare;
      if (!goesOn(...space.advance(omega, z, image, x, r, rounded))) return;

      const next = space.dot(r, shadow);
      const beta = blind || omega === 0 ? 0 : (next / rho) * (alpha / omega);
      space.turn(direction, rounded, beta, -beta * omega, directionImage);
      rho = next;
    }
  };
}
