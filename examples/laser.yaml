# A laser of 100 W melts a track in steel, in SI units. The plane y = 0 is one of symmetry.
# supratree run examples/laser.yaml --slice y=0 --out laser.png
box: { min: [0, 0, -0.0004], max: [0.0012, 0.0004, 0] }
levels: { min: 2, max: 6 }
lipschitz: 1.5
solid: -1
temperature: 300
meltingPoint: 1700
conductivity: { solid: 25, liquid: 30 }
capacity: { solid: 4.7e6, liquid: 5.5e6 }
latentHeat: 2e9
nucleation: true
walls:
  # It moves at 0.2 m/s, its spot has a radius of 0.1 mm, and 40% of it is absorbed.
  zMax: { influx: 2 * 40 / (pi * 1e-8) * exp(-2 * ((x - 0.0003 - 0.2 * t)^2 + y^2) / 1e-8) }
cfl: 1
time: { end: 0.0025 }
