# The run from which the files beside this were written. They must open and resume in every release.
components:
  - name: halo
    particles: {model: hernquist, count: 400, velocity: [0, 0.05, 0]}
    basis: {model: hernquist, nmax: 2, lmax: 1}
  - {name: stars, tracer: true, particles: {model: plummer, scale: 2, count: 4}}
external:
  - {name: host, model: miyamoto-nagai, mass: 0.1, a: 1, b: 0.3, grow: [0, 5]}
time: {end: 0.5}
forces: {precision: double} # So that every kernel gives the tables beside this.
output: {snapshot_every: 0.5, coefficients_every: 0.25, variance: true}
