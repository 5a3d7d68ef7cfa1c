# A Milky Way whose cool disc forms a bar, which slows as the halo takes its spin.
units: galactic
components:
  - name: disc
    particles: {model: exponential-disc, mass: 5.5, scale: 2.6, height: 0.35, toomre_q: 1.2, count: 5e4,
                within: halo}
  - name: halo
    particles: {model: hernquist, mass: 75, scale: 30, cutoff: 200, count: 6e4, refine: 30, within: disc}
time: {end: 3 Gyr}
output: {snapshot_every: 100 Myr}
