# A chip under an aluminium heat sink, in SI units and degrees Celsius. It gives 1,200 W for each metre of depth.
# supratree solve examples/heat-sink.yaml --out heat-sink.png
box: { min: [0, 0], max: [0.05, 0.036] }
levels: { min: 6, max: 8 }
domain: { file: heat-sink.svg, scale: 0.001 }
materials:
  - { name: chip, shape: y - 0.005, coefficient: 150, source: 5e7 }
  - { name: metal, coefficient: 200 }
contacts:
  - { between: [chip, metal], resistance: 2e-5 } # Thermal paste.
boundary:
  - { part: board, influx: 0 }
  - { convection: { h: 80, ambient: 25 } }
