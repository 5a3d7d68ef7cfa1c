# A rotating bulge and a halo, each in equilibrium with the other and with a central black hole.
units: galactic
components:
  - name: halo
    particles: {model: hernquist, mass: 100, scale: 30, cutoff: 400, count: 1e5, within: [bulge, hole]}
  - name: bulge
    particles: {model: dehnen, gamma: 1.5, mass: 2, scale: 1, cutoff: 20, count: 5e4, rotation: 0.6,
                within: [halo, hole]}
external:
  - {name: hole, model: point-mass, mass: 4e6 Msun}
