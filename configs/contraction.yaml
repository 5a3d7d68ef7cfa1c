# A disc grows slowly in a halo, which contracts (halo.r1, halo.r10) and flattens towards the disc's
# plane. The energy falls by just the work that the disc does, so energy_error stays small.
units: galactic
components:
  - name: halo
    particles: {model: nfw, mass: 1e12 Msun, concentration: 10, virial_radius: 210, count: 5e5}
    basis: {even_l: true}
external:
  - {name: disc, model: miyamoto-nagai, mass: 6e10 Msun, a: 3, b: 0.3, grow: [0, 3 Gyr]}
time: {step: 16 Myr, levels: 6, end: 4 Gyr}
output: {directory: out/contraction, snapshot_every: 1 Gyr}
