# A ring that is heated evenly, and conducts better on its right side.
# Try: supratree solve examples/torus.yaml --out torus.vtu --out torus.png --slice y=0
box: { min: [-1, -1, -0.5], max: [1, 1, 0.5] }
levels: { min: 3, max: 6 }
domain: hypot(hypot(x, y) - 0.6, z) - 0.3
coefficient: exp(x)
source: 40
boundary: { dirichlet: 0 }
