# A satellite sinks into a halo and raises a wake. The basis fits itself to the particles, and the
# centre follows the cusp as it recoils. scripts/demo runs this.
components:
  - name: halo
    particles: {model: hernquist, cutoff: 30, count: 3e5}
    centre: track
bodies:
  - {name: satellite, mass: 0.05, softening: 0.3, position: [6, 0, 0], velocity: [-0.1, 0.24, 0]}
time: {step: 0.04, end: 24}
output: {directory: out/demo, snapshot_every: 12, coefficients_every: 0.4}
