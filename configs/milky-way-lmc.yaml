# The Large Magellanic Cloud falls into the Milky Way's halo, each with its own particles, basis and
# centre. The inner halo recoils (halo.x, halo.y and the power at l = 1), and a wake trails the
# orbit, which lies in the xy plane. Pericentre comes near the end.
units: {length: kpc, mass: 1e10 Msun, velocity: km/s}
components:
  - name: halo
    particles: {model: nfw, mass: 1e12 Msun, concentration: 10, virial_radius: 260, count: 1e6}
    centre: track
  - name: lmc
    particles:
      model: hernquist
      mass: 1.5e11 Msun
      scale: 17
      cutoff: 120
      count: 1.5e5
      position: [280, 0, 0]
      velocity: [-60, 50, 0]
    basis: {nmax: 8, lmax: 4}
    centre: track
time: {step: 10 Myr, levels: 4, end: 2 Gyr}
output: {directory: out/milky-way-lmc, snapshot_every: 0.5 Gyr}
