# A good conductor and a cold pin in a plate, by a cell-centred scheme. Change `scheme` to compare.
box: { min: [0, 0], max: [2, 1] }
levels: { min: 4, max: 8 }
scheme: raeli
coefficient: { shape: "hypot(x - 0.65, y - 0.45) - 0.25", inside: 100, outside: 1, steepness: 100 }
penalization: { shape: "hypot(x - 1.45, y - 0.65) - 0.08", value: 0 }
walls:
  { xMin: { dirichlet: 1 }, xMax: { dirichlet: 1 }, yMin: { neumann: 0 }, yMax: { neumann: 0 } }
