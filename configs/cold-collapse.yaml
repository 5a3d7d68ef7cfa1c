# A Plummer sphere with a tenth of its kinetic energy collapses and relaxes. It leaves its first
# basis far behind, so the basis is refitted; the log gives each refit and its jump in energy.
components:
  - name: halo
    particles: {model: plummer, cutoff: 10, count: 2e5, velocity_factor: 0.3}
    basis: {nmax: 8, lmax: 4, refit_every: 0.2}
    centre: track
time: {step: 0.005, end: 10}
output: {directory: out/cold-collapse, snapshot_every: 2}
