# The run from which the files beside this were written. They must open and resume in every release.
components:
  - name: halo
    particles: {model: hernquist, cutoff: 10, count: 400, velocity: [0, 0.05, 0]}
    basis: {model: hernquist, nmax: 2, lmax: 1}
  - name: guest
    particles: {model: plummer, scale: 0.7, mass: 0.8, count: 160, position: [3, 0, 0], velocity: [0, 0.4, 0]}
    basis: {model: plummer, scale: 0.7, nmax: 1, lmax: 2}
  - {name: stars, tracer: true, particles: {model: plummer, scale: 4, count: 4}}
external:
  - {name: host, model: plummer, mass: 0.1, scale: 2, grow: [0, 50]}
bodies:
  - {name: hole, mass: 0.01, softening: 1, position: [0, 5, 0]}
time: {end: 0.5, local_levels: 1}
forces: {precision: double} # So that every kernel gives the tables beside this.
output: {snapshot_every: 0.5, coefficients_every: 0.25, variance: true}
