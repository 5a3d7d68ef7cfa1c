# The run from which the files beside this were written. They must open and resume in every release.
# So few particles have no kept levels, so the build that wrote them had LEAST_COUNT and CALM lifted.
components:
  - name: halo
    particles: {model: hernquist, count: 400, velocity: [0, 0.05, 0]}
    basis: {model: hernquist, nmax: 2, lmax: 1}
  - {name: stars, tracer: true, particles: {model: plummer, scale: 4, count: 4}}
external:
  - {name: host, model: plummer, mass: 0.1, scale: 2, grow: [0, 50]}
time: {end: 0.5}
forces: {precision: mixed} # Levels are kept only with floats, in which kernels differ more.
output: {snapshot_every: 0.5, coefficients_every: 0.25, variance: true}
