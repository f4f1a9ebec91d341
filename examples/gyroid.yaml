# A source and a sink in a periodic gyroid with insulating walls (Gabbard, Paris and van Rees, 4.4.1).
# This has two periods a side, where the paper has four, and wider sources.
# Try: supratree solve examples/gyroid.yaml --out gyroid.png --slice z=0.3125 --no-cells --contours 60
box: { min: [0, 0, 0], max: [1, 1, 1], cells: [3, 3, 3], periodic: [true, true, true] }
levels: { min: 5, max: 5 }
scheme: immersed4
domain: >-
  -0.5 - cos(4 * pi * x) * sin(4 * pi * y) - cos(4 * pi * y) * sin(4 * pi * z)
  - cos(4 * pi * z) * sin(4 * pi * x)
source: >-
  1e4 * (exp(-(40 * hypot(x - 0.3125, y - 0.3125, z - 0.3125))^2)
  - exp(-(40 * hypot(x - 0.8125, y - 0.8125, z - 0.3125))^2))
boundary: { neumann: 0 }
