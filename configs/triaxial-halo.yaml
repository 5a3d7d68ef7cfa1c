# An NFW halo with the shape of a cosmological one, tilted by 30 degrees, for twenty half-mass
# dynamical times. halo.b_over_a and halo.c_over_a in diagnostics.tsv stay near 0.8 and 0.6.
units: galactic
components:
  - name: halo
    particles: {model: nfw, mass: 1e12 Msun, concentration: 10, virial_radius: 210 kpc, count: 1e5,
                axis_ratios: [0.8, 0.6], tilt: [0, 30, 0]}
time: {end: 6 Gyr}
output: {directory: out/triaxial-halo}
