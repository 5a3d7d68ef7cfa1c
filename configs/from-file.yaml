# Particles from a file, in any format that docs/inputs.md lists. For your own:
#     ascf run configs/from-file.yaml --set halo.particles.file=PATH
components:
  - name: halo
    particles: {file: ../ics/plummer-256.txt}
    basis: {nmax: 6, lmax: 2}
time: {end: 10}
output: {directory: out/from-file}
