# Heat flows between the bolts of a drawn bracket. The drawing's ids name the parts of its boundary.
# supratree solve examples/bracket.yaml --out bracket.png
box: { min: [0, 0], max: [100, 80] }
levels: { min: 5, max: 8 }
domain:
  difference:
    - file: bracket.svg
    - capsule: { from: [30, 21], to: [56, 21], radius: 3 }
boundary:
  - { part: hot, dirichlet: 80 }
  - { part: cold, dirichlet: 20 }
  - { neumann: 0 }
