# A Milky-Way-sized NFW halo with no basis settings. Time-step levels resolve its cusp, and the
# longest step is chosen from the particles.
units: galactic
components:
  - name: halo
    particles: {model: nfw, mass: 1e12 Msun, concentration: 15, virial_radius: 210 kpc, count: 1e6}
time: {end: 5 Gyr, levels: 8, step_fraction: 0.1}
output: {directory: out/nfw, snapshot_every: 1 Gyr}
