# A dwarf on an eccentric orbit in a rigid host. satellite.bound_mass drops at each pericentre, the
# debris forms tails, and the centre stays with what is left.
units: galactic
components:
  - name: satellite
    particles:
      model: plummer
      mass: 5e8 Msun
      scale: 1 kpc
      count: 2e5
      position: [50, 0, 0]
      velocity: [0, 80, 0]
    basis: {model: plummer, scale: 1 kpc, nmax: 10, lmax: 4}
    centre: track
external:
  - {name: host, model: logarithmic, v0: 200 km/s, core: 2 kpc}
time: {step: 1 Myr, end: 3 Gyr}
output: {directory: out/stripped-satellite, snapshot_every: 0.5 Gyr}
