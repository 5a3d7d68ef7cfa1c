# Any smooth density, here with Osipkov-Merritt orbits and a start that has no odd multipoles.
components:
  - particles:
      density: "r^-1.2 * (1 + r^2)^-1.9"
      mass: 1
      anisotropy_radius: 2
      quiet_start: mirror
      count: 1e5
