// A pulse of current flows along a cylinder of radius 0.3, and Ez is read on its axis. A surface
// current J is a jump of the tangential H. Nothing arrives before light has crossed the radius.
import { createMaxwell } from "supratree/maxwell";

const current = "exp(-((t - 0.4) / 0.1)^2)";
const waves = createMaxwell({
  box: { min: [-1, -1], max: [1, 1] },
  levels: { min: 7, max: 7 },
  interface: {
    shape: "hypot(x, y) - 0.3",
    jump: { hx: `-ny * ${current}`, hy: `nx * ${current}` },
  },
});
for (const time of [0.3, 0.6, 0.7, 0.8]) {
  waves.advanceTo(time);
  console.log(time, waves.at(0, 0).ez.toFixed(4));
}
