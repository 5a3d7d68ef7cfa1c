# Two equal haloes on their way to a merger.
components:
  - name: one
    particles: {model: hernquist, cutoff: 15, count: 5e4, position: [-10, 0, 0], velocity: [0.15, -0.06, 0]}
    centre: track
  - name: other
    particles: {model: hernquist, cutoff: 15, count: 5e4, position: [10, 0, 0], velocity: [-0.15, 0.06, 0]}
    centre: track
