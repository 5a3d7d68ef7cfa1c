# A Plummer sphere with a tenth of its kinetic energy collapses and relaxes. The levels deepen with
# it. It leaves its first basis far behind, so the log shows several refits and their jumps in energy.
components:
  - name: halo
    particles: {model: plummer, cutoff: 10, count: 2e5, velocity_factor: 0.3}
    centre: track
time: {end: 10}
output: {directory: out/cold-collapse, snapshot_every: 2}
