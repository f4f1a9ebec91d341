# A bubble rises: the first case of Hysing and others (2009), whose centre reaches y = 1.08 at t = 3.
# supratree run examples/bubble.yaml --out bubble.png --streamlines
box: { min: [0, 0], max: [1, 2] }
levels: { min: 4, max: 6 }
shape: hypot(x - 0.5, y - 0.5) - 0.25
inside: { density: 100, viscosity: 1 }
outside: { density: 1000, viscosity: 10 }
surfaceTension: 24.5
gravity: 0.98
walls: { yMin: no-slip, yMax: no-slip }
time: { end: 3 }
