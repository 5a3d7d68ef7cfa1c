# The run from which the files beside this were written. They must open and resume in every release.
components:
  - name: halo
    particles: {model: plummer, count: 160, velocity: [0, 0.05, 0]}
    basis: {model: plummer, nmax: 2, lmax: 1}
  - name: disc
    axis: track
    particles: {model: plummer, mass: 0.8, count: 160, stretch: [1, 0.15, 1], velocity_factor: 0.5}
    basis: {model: kuzmin, height: 0.2, layer: power-law, nmax: 1, mmax: 1}
  - {name: stars, tracer: true, particles: {model: plummer, count: 4}}
external:
  - {name: host, model: miyamoto-nagai, mass: 0.1, a: 1, b: 0.3, grow: [0, 5]}
bodies:
  - {name: hole, mass: 0.01, softening: 0.3, position: [0, 1, 0]}
time: {end: 0.5}
forces: {precision: double} # So that every kernel gives the tables beside this.
output: {snapshot_every: 0.5, coefficients_every: 0.25, variance: true}
