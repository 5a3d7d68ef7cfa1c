# The unstable l = 2 mode of the Osipkov-Merritt isochrone, seeded in a quiet start. Linear response
# gives a growth rate of 0.024. Make the seed, run, and fit:
#     ascf modes isochrone,anisotropy_radius=1 --l 2 -o out/isochrone-mode.hdf5
#     ascf run configs/radial-orbit-instability.yaml
#     ascf growth out/radial-orbit-instability --l 2 --m 0 --from 100
components:
  - name: halo
    particles:
      model: isochrone
      anisotropy_radius: 1
      count: 1.2e6
      quiet_start: polyhedral
      mode_file: out/isochrone-mode.hdf5
      mode_amplitude: 1e-4
    basis: {model: isochrone, nmax: 10, lmax: 2, even_l: true, freeze: monopole}
time: {step: 0.2, end: 220}
output: {directory: out/radial-orbit-instability, coefficients_every: 2}
