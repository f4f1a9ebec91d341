// A cell 100 µm across takes a pulse of 40 kV/m for 100 µs, in SI units. Its poles open at 1.4 V, and
// reseal over milliseconds. A file name as the argument gets a picture of the pulse's end.
import { createElectroporation } from "supratree/electroporation";
import { writePng } from "supratree/io";

const electrode = {
  dirichlet: (x: number, _y: number, _z: number, t: number) => (t <= 1e-4 ? -4e4 * x : 0),
};
const cell = createElectroporation({
  box: { min: [-1e-4, -1e-4], max: [1e-4, 1e-4] },
  levels: { min: 5, max: 7 },
  shape: "hypot(x, y) - 5e-5",
  conductivity: { inside: 0.455, outside: 5 },
  membrane: {
    capacitance: 0.0095,
    conductance: 1.9,
    pores: {
      conductance: 2.5e8,
      threshold: 1.5,
      steepness: 40,
      openingTime: 1e-6,
      resealingTime: 1e-3,
    },
  },
  walls: { xMin: electrode, xMax: electrode, yMin: { neumann: 0 }, yMax: { neumann: 0 } },
  timeStep: 1e-4,
});

for (const time of [5e-7, 1e-4, 5e-3]) {
  cell.advanceTo(time);
  const { voltages, conductances } = cell.membrane();
  const [voltage, conductance] = [Math.max(...voltages.map(Math.abs)), Math.max(...conductances)];
  console.log(`t = ${time}: up to ${voltage.toFixed(3)} V and ${conductance.toFixed(1)} S/m²`);
  if (time === 1e-4 && process.argv[2])
    writePng(process.argv[2], cell.potential, {
      contours: 30,
      cells: false,
      name: "potential, V",
      time,
    });
}
