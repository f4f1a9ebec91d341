// BiCGStab (van der Vorst, 1992), preconditioned on the right. The answer advances along the
// preconditioned vectors themselves, so rounding them to f32 never separates it from its residual.
import type { Arena } from "../../kernels/arena.js";
import type { KrylovMethod, LinearSystem } from "./krylov.js";

/** Below this cosine, the shadow vector no longer sees the search. */
const BREAKDOWN = 1e-14;

export function bicgstab(scratch: Arena, system: LinearSystem): KrylovMethod {
  const { space, operator, preconditioner, b: shadow } = system;
  const direction = space.floats(scratch);
  const rounded = space.floats(scratch);
  const z = space.floats(scratch);
  const v = space.doubles(scratch);
  const t = space.doubles(scratch);
  const shadowNorm = space.norm(shadow);

  return (x, r, goesOn) => {
    let rho = space.dot(r, shadow);
    space.narrow(direction, r);
    for (;;) {
      preconditioner.apply(z, direction);
      operator.apply(v, z);
      const [seen, vSquare] = space.dots(v, shadow);
      const blind = rho === 0 || Math.abs(seen) <= BREAKDOWN * shadowNorm * Math.sqrt(vSquare);
      const alpha = blind ? space.dot(v, r) / vSquare : rho / seen;
      if (!goesOn(...space.advance(alpha, z, v, x, r, rounded))) return;

      preconditioner.apply(z, rounded);
      operator.apply(t, z);
      const [aligned, tSquare] = space.dots(t, r);
      const omega = aligned / tSquare;
      if (!goesOn(...space.advance(omega, z, t, x, r, rounded))) return;

      const next = space.dot(r, shadow);
      const beta = blind || omega === 0 ? 0 : (next / rho) * (alpha / omega);
      space.turn(direction, rounded, beta, -beta * omega, v);
      rho = next;
    }
  };
}
