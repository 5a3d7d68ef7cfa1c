# A Milky Way whose cool disc gives two thirds of the pull at 2.2 scale lengths, and so forms a bar.
units: galactic
components:
  - name: disc
    particles: {model: exponential-disc, mass: 5.5, scale: 2.6, height: 0.35, toomre_q: 1.2, count: 2e5,
                within: [bulge, halo]}
  - name: bulge
    particles: {model: hernquist, mass: 0.5, scale: 0.7, cutoff: 15, count: 2e4, within: [disc, halo]}
  - name: halo
    particles: {model: hernquist, mass: 75, scale: 35, cutoff: 300, count: 5e5, within: [disc, bulge]}
