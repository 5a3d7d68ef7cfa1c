# A Milky Way whose disc forms a bar. The bar slows as the halo takes its spin, and then buckles.
units: galactic
components:
  - name: disc
    particles: {model: exponential-disc, mass: 5, scale: 2.5, height: 0.3, toomre_q: 1.5, count: 1e5,
                within: halo}
  - name: halo
    particles: {model: dehnen, gamma: 0, mass: 50, scale: 8, cutoff: 100, count: 1e5, refine: 30, within: disc}
time: {end: 3.5 Gyr}
output: {snapshot_every: 100 Myr}
