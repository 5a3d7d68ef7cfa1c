# A stable exponential disc inside a rigid halo. It keeps its profile, energy and angular momentum.
components:
  - name: disc
    particles: {model: exponential-disc, count: 2e5, toomre_q: 2, within: halo}
    basis: {nmax: 16, mmax: 6}
external:
  - {name: halo, model: hernquist, mass: 20, scale: 4}
time: {step: 0.01, end: 60}
output: {directory: out/warm-disc, snapshot_every: 20}
