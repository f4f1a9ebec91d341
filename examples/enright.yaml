# Enright's sphere is drawn into a thin sheet, and comes back.
# The sheet gets thinner than a cell, so the run warns of lost volume. The particles then bring that back.
# supratree run examples/enright.yaml --out sphere.stl
box: { min: [0, 0, 0], max: [1, 1, 1] }
levels: { min: 2, max: 7 }
shape: hypot(x - 0.35, y - 0.35, z - 0.35) - 0.15
particles: true
velocity:
  - 2 * sin(pi * x)^2 * sin(2 * pi * y) * sin(2 * pi * z) * cos(pi * t / 3)
  - -sin(pi * y)^2 * sin(2 * pi * x) * sin(2 * pi * z) * cos(pi * t / 3)
  - -sin(pi * z)^2 * sin(2 * pi * x) * sin(2 * pi * y) * cos(pi * t / 3)
time: { end: 3, step: 0.04, outputs: { every: 1.5 } }
