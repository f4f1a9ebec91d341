# A column of water collapses, and leaps over a step. Lengths are in metres.
# supratree run examples/dam-break.yaml --out dam-break.png --range 0,2.5
box: { min: [0, 0], max: [0.6, 0.3] }
levels: { min: 3, max: 7 }
liquid: max(x - 0.15, y - 0.2)
solid: max(abs(x - 0.31) - 0.015, y - 0.04)
time: { end: 0.215 }
