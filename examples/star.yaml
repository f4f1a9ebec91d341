# A five-pointed plate with a wavy heat source, held at u = 0 on its rim.
# The cells are finest along the rim.
box: { min: [-1, -1], max: [1, 1] }
levels: { min: 5, max: 9 }
domain: hypot(x, y) - 0.72 - 0.2 * sin(5 * atan2(y, x))
source: 60 * sin(5 * x) * cos(4 * y - 0.3)
boundary: { dirichlet: 0 }
