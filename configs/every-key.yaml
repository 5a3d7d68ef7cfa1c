# Every setting, annotated. Values are the defaults where there is one, and keys that cannot stand
# beside their neighbours are commented out. `ascf help settings` gives ranges and the models' keys.

units:                        # or `units: nbody` (G = 1, the default), or `units: galactic`
  length: kpc
  mass: 1e10 Msun
  velocity: km/s              # the unit of time is length / velocity
  # system: galactic          # a name, in place of those three

time:
  start: 0
  end: 20 Myr                 # with physical units, any quantity may carry its own
  step: 0.5 Myr               # left out, it is chosen from the particles
  levels: 1                   # each level halves the step
  adaptive: false             # true uses only the levels that are needed at the time
  stop_if_ruined: true        # by an energy error over 10%
  step_fraction: 0.05         # of a particle's dynamical time
  local_levels: auto          # how many of the deepest levels send no message

forces:
  accuracy: 3e-5              # of the fast forces against the term-by-term sum
  kernel: auto                # portable, avx2 or avx512
  precision: mixed            # or single or double
  coupling: mutual          # or expansions
  conserve_momentum: false    # only without external fields

output:
  directory: out/every-key
  snapshot_every: 10 Myr
  coefficients_every: 2 Myr   # also the cadence of diagnostics.tsv
  profiles: true              # radii, shape, anisotropy, bound mass and power
  variance: false             # each coefficient's sampling variance
  precision: float64          # or float32, which is not an exact restart point
  compression: 0              # gzip level
  particles_per_file: 2147483647
  collective: true            # each rank writes its own particles

restart:
  checkpoint_every: 30 min    # of wall time
  wall_time: 23:50:00         # checkpoint and exit with 75 before this

components:
  - name: halo
    centre: track             # or a fixed point, such as [0, 0, 0]
    centre_radius: 10         # how far a tracked centre looks
    # axis: track             # of a thick disc; or a fixed direction, such as [0, 0, 1]
    tracer: false
    block_size: 5000          # ranks get whole blocks
    particles:
      model: hernquist        # its parameters follow
      mass: 100
      scale: 20
      cutoff: 500
      anisotropy: 0.2         # or anisotropy_radius
      count: 2e4
      seed: 1
      within: [hole]          # others whose potential the equilibrium includes
      # axis_ratios: [0.8, 0.6]  # b/a and c/a of an ellipsoid in equilibrium
      tilt: [0, 0, 0]         # degrees about x, then y, then z
      clip: false             # true makes a slightly negative distribution function zero
      rotation: 0             # the share of retrograde orbits made prograde
      # refine: 100           # the heaviest particles over the lightest, which reach the centre
      quiet_start: rings      # none, mirror, polyhedral or rings
      ring_size: 16
      ring_noise: 1e-3
      # toomre_q: 1.5         # for a disc, which may also have a height
      # mode_file: mode.hdf5  # from `ascf modes -o`
      # mode_amplitude: 1e-4
      stretch: [1, 1, 1]
      velocity_factor: 1
      position: [0, 0, 0]
      velocity: [0, 0, 0]
    basis:
      model: auto             # or a named model, a formula or a table
      multipoles: stratified  # or regular
      nmax: 10
      lmax: 6
      mmax: 6
      even_l: false
      drop_dipole: false
      freeze: none            # monopole or all
      live_m: [0, 1, 2]
      other_m: frozen         # or none
      refit: false            # true fits a new basis whenever that is much better
      # refit_every: 100 Myr  # not with frozen terms
    # arrives:                # where it is to be at time.end, for `ascf aim`; a body may have this too
    #   position: [-1, -41, -28]
    #   velocity: [-57, -226, 221]
    #   relative_to: disc
    #   position_tolerance: 1 kpc
    #   velocity_tolerance: 5 km/s

  - name: stars
    tracer: true              # massless, so it has no basis
    particles:
      file: ../ics/plummer-256.txt
      type: 1
      first_id: 1
      last_id: 100
      columns: m x y z vx vy vz
      mass: 1                 # scales the masses to this total
      cut_centre: [0, 0, 0]   # a sphere to cut out, in the file's own coordinates
      cut_radius: 50
      comoving: false
      snapshot: 0             # of a file that holds several
      # cosmology: {h: 0.7, omega_matter: 0.3, omega_lambda: 0.7, scale_factor: 1, box: 50000}
      file_units: {length: kpc, mass: 1e10 Msun, velocity: 200 km/s}

external:                     # fields that add up
  - name: disc
    model: miyamoto-nagai
    mass: 5
    a: 3
    b: 0.3
    grow: [0, 1 Gyr]
    fade: [4 Gyr, 5 Gyr]
  - {name: bar, model: bar, mass: 1, a: 3, b: 0.5, c: 0.3, angle: 25, pattern_speed: 40 km/s/kpc}
  - {name: flyby, model: point-mass, mass: 1, softening: 2, position: [90, 0, 0], velocity: [0, 150, 0]}
  - {name: cluster, model: logarithmic, v0: 20, core: 100, qy: 1, qz: 0.9}
  - {name: tide, model: tide, tensor: [0.02, -0.01, -0.01, 0, 0, 0]}
  # - {model: plummer, mass: 2, scale: 5, path: orbit.txt}     # rows of t x y z
  # - {model: plummer, history: bursts.txt}                    # rows of t, and mass or scale
  # - {model: plummer, mass: 1, scale: 1, follows: halo}       # rides on a live component
  # - {model: recorded, file: out/earlier/coefficients.hdf5, component: halo,
  #    interpolation: smooth, frame_terms: all}

bodies:                       # softened masses that feel the particles and act on them
  - {name: hole, mass: 4e6 Msun, softening: 1, position: [0, 0, 0], velocity: [0, 0, 0]}
