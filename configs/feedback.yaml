# Gas gathers slowly at the centre of a dwarf galaxy, and is blown out fast, eight times. Each burst
# does work on the dark matter, whose cusp becomes a core: halo.r1 grows.
units: galactic
components:
  - name: halo
    particles: {model: nfw, mass: 1e10 Msun, concentration: 15, virial_radius: 45, count: 5e4, refine: 30}
external:
  - {name: gas, model: plummer, scale: 0.3, history: feedback-bursts.txt}
time: {end: 1.2 Gyr}
output: {directory: out/feedback, snapshot_every: 200 Myr}
