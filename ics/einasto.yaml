# An Einasto halo with slightly radial orbits. Its scale is where the logarithmic slope is -2.
components:
  - particles: {model: einasto, alpha: 0.17, cutoff: 30, anisotropy: 0.2, count: 1e5}
