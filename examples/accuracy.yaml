# A star with a narrow source, solved to an error and not to a level.
box: { min: [-1, -1], max: [1, 1] }
accuracy: 1e-7
domain: hypot(x, y) - 0.6 - 0.15 * cos(5 * atan2(y, x))
source: 1000 * exp(-(hypot(x - 0.2, y) / 0.03)^2)
boundary: { dirichlet: 0 }
