# A six-fold crystal grows into an undercooled melt. Lengths are in capillary lengths.
# supratree run examples/dendrite.yaml --out dendrite.png --out dendrite.svg
box: { min: [-1600, -1600], max: [1600, 1600] }
levels: { min: 4, max: 10 }
solid: hypot(x, y) - 25
temperature: { solid: 0, liquid: -0.48 }
surfaceTension: { value: 1, anisotropy: 0.6, folds: 6, angle: 0.2618 }
cfl: 1
# The default is much tighter, and needs four times the cells.
adapt: { tolerance: 0.001 }
time: { end: 200000 }
