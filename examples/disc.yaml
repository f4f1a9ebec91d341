# The problem of disc.ts, as a file: supratree solve examples/disc.yaml --probe 0.1,0.2
box: { min: [-1, -1], max: [1, 1] }
levels: { min: 6, max: 10 }
domain: hypot(x, y) - 0.75
source: 4
boundary: { dirichlet: 0 }
