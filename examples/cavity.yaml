# The lid-driven cavity at Re = 1000, on a tree that follows the velocity.
# supratree run examples/cavity.yaml --out cavity.png --streamlines --range 0,1
box: { min: [0, 0], max: [1, 1] }
levels: { min: 5, max: 7 }
viscosity: 0.001
walls: { yMax: { velocity: [1, 0] } }
adapt: { secondDerivatives: 0.005, every: 25 }
time: { end: 30, step: 0.04 }
