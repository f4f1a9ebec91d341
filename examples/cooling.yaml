# A hot plate with a hole cools through its rim, while a spot is heated around the hole.
# supratree solve examples/cooling.yaml --out plate.pvd --out plate.png
box: { min: [-1, -1], max: [1, 1] }
levels: { min: 4, max: 8 }
domain: max(hypot(x, y) - 0.95, 0.25 - hypot(x, y))
coefficient: 0.05
initial: 1
source: 30 * exp(-((x - 0.6 * cos(4 * t))^2 + (y - 0.6 * sin(4 * t))^2) / 0.005)
boundary:
  - { name: hole, where: "hypot(x, y) - 0.5", neumann: 0 }
  - { name: rim, robin: { a: 5, b: 1, value: 0 } }
time: { end: 1, step: 0.01, outputs: { every: 0.1 } }
adapt: { tolerance: 0.002 }
