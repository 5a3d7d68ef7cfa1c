# The Large Magellanic Cloud falls into the Milky Way's halo, each with its own particles, basis and
# centre. It ends where it is observed today, just after pericentre. The inner halo recoils, so that
# the distant stars seem to move the other way, and a wake trails the Cloud. To see both:
#     ascf-plot report out/milky-way-lmc
# `ascf aim` found the Cloud's start. After changing the masses, the counts or the times, aim again:
#     ascf aim configs/milky-way-lmc.yaml -o aimed.yaml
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
      position: [37.79627641019866, 316.99529960148266, 2.1156960857677567]
      velocity: [-2.903279399281532, -88.6009934561562, -57.22250068622403]
    arrives: {position: [-1.1, -41.1, -27.9], velocity: [-57, -226, 221], relative_to: halo}
    basis: {nmax: 8, lmax: 4}
    centre: track
  - name: stars
    tracer: true
    particles: {model: hernquist, mass: 1e9 Msun, scale: 30, cutoff: 200, count: 1e5, within: [halo]}
    centre: track
time: {step: 10 Myr, levels: 4, end: 2 Gyr}
output: {directory: out/milky-way-lmc, snapshot_every: 0.5 Gyr}
