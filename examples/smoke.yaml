# Hot smoke rises past a cylinder.
# supratree run examples/smoke.yaml --out smoke.png --no-cells --range 0,1
box: { min: [0, 0], max: [1, 1] }
levels: { min: 4, max: 9 }
sources:
  - shape: { circle: { center: [0.5, 0.1], radius: 0.05 } }
    temperature: 1
solid: { circle: { center: [0.51, 0.4], radius: 0.06 } }
confinement: 0.3
cfl: 4
time: { end: 2.6 }
