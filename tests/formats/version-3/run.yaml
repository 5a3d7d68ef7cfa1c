# The run from which the files beside this were written. They must open and resume in every release.
components:
  - name: halo
    particles: {model: plummer, count: 160, velocity: [0, 0.05, 0]}
    basis: {model: plummer, nmax: 2, lmax: 1}
  - name: guest
    particles: {model: plummer, scale: 0.7, mass: 0.8, count: 160, position: [2, 0, 0], velocity: [0, 0.4, 0]}
    basis: {model: plummer, scale: 0.7, nmax: 1, lmax: 2}
  - {name: stars, tracer: true, particles: {model: plummer, count: 4}}
external:
  - {name: host, model: miyamoto-nagai, mass: 0.1, a: 1, b: 0.3, grow: [0, 5]}
bodies:
  - {name: hole, mass: 0.01, softening: 0.3, position: [0, 1, 0]}
time: {end: 0.5}
output: {snapshot_every: 0.5, coefficients_every: 0.25, variance: true}
