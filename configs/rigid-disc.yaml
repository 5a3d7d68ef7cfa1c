# The Milky Way's disc and bulge are rigid, and ride on a live halo as the Large Magellanic Cloud falls
# in. mw-disc.vx, vy and vz give their reflex motion. Without `follows` they would pin the halo's cusp.
units: galactic
components:
  - name: halo
    particles: {model: milky-way, parts: halo, count: 5e4, within: mw}
external:
  - {name: mw, model: milky-way, parts: [disc, bulge], follows: halo}
bodies:
  - {name: lmc, mass: 1.5e11 Msun, softening: 15, position: [280, 0, 0], velocity: [-60, 50, 0]}
time: {end: 2 Gyr}
output: {directory: out/rigid-disc, snapshot_every: 0.5 Gyr}
