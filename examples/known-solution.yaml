# A flower-shaped plate whose solution is exp(x y) sin 3x, for measuring the order of any scheme:
# supratree converge examples/known-solution.yaml --exact "exp(x*y)*sin(3*x)" --set scheme=immersed4
parameters: { exact: exp(x * y) * sin(3 * x) }
box: { min: [-1, -1], max: [1, 1] }
levels: { min: 4, max: 6 }
domain: hypot(x, y) - 0.75 - 0.08 * cos(5 * atan2(y, x))
source: (9 - x^2 - y^2) * exact - 6 * y * exp(x * y) * cos(3 * x)
boundary: { dirichlet: exact }
solver: { tolerance: 1e-13 }
