# For drag.c: ./drag drag.yaml 100
# A slow drag takes every action of every orbit down as exp(-t / TAU). So the cluster keeps its shape,
# its radii shrink as exp(-2 t / TAU), and its energy grows as exp(2 t / TAU). A slow wind keeps the
# actions, and multiplies the radii by exp(t / WIND) and the energy by exp(-3 t / WIND).
components:
  - name: cluster
    particles: {model: plummer, count: 20000}
time: {step: 0.025, end: 40}
output: {directory: out/drag}
