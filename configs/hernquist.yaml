# An isolated Hernquist halo in equilibrium: the plainest run, and one to copy from.
units: nbody
components:
  - name: halo
    particles: {model: hernquist, count: 1e6, seed: 1}
    basis: {model: hernquist, scale: 1, nmax: 10, lmax: 6}
time: {step: 0.02, end: 50}
output: {directory: out/hernquist, snapshot_every: 10, coefficients_every: 0.1}
