# NFW by virial mass and concentration. The mass would be infinite, so the density is tapered by
# exp(-(r / cutoff)^2), by default at the virial radius.
units: galactic
components:
  - particles: {model: nfw, mass: 1e12 Msun, concentration: 10, virial_radius: 210 kpc, count: 1e5}
