# Zang's two-armed mode of the tapered Mestel disc. Only m = 2 is live, and the potential ln R stays
# fixed. Linear theory gives a pattern speed of 0.439 and a growth rate of 0.127. Afterwards:
#     ascf growth out/zang-disc --m 2 --from 40
components:
  - name: disc
    particles: {model: mestel, count: 1.2e6, quiet_start: rings, ring_size: 6, ring_noise: 1e-7}
    basis: {model: kuzmin, scale: 2, nmax: 24, mmax: 2, live_m: 2, other_m: none}
external:
  - {name: mestel, model: logarithmic, v0: 1}
time: {step: 0.1, end: 100}
output: {directory: out/zang-disc, coefficients_every: 0.5, profiles: false}
