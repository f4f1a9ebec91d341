# A column of water collapses, and runs up the far wall. Lengths are in metres.
# supratree run examples/dam-break.yaml --out dam-break.png
box: { min: [0, 0], max: [0.4, 0.2] }
levels: { min: 3, max: 7 }
liquid: max(x - 0.1, y - 0.1)
time: { end: 0.36 }
