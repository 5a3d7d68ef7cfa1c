# A warm, light disc with a bulge and a halo, each in equilibrium with the others. It forms no bar.
units: galactic
components:
  - name: disc
    particles: {model: exponential-disc, mass: 2, scale: 3, height: 0.5, toomre_q: 2, count: 2e5,
                within: [bulge, halo]}
  - name: bulge
    particles: {model: hernquist, mass: 0.6, scale: 0.6, cutoff: 15, count: 5e4, within: [disc, halo]}
  - name: halo
    particles: {model: hernquist, mass: 70, scale: 20, cutoff: 250, count: 4e5, refine: 100, within: [disc, bulge]}
