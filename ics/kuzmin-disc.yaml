# A Kuzmin-Toomre disc at Q = 1.5 within a Plummer halo, started on rings to keep it quiet.
components:
  - name: disc
    particles: {model: kuzmin, count: 96000, toomre_q: 1.5, within: halo, quiet_start: rings}
external:
  - {name: halo, model: plummer, mass: 3, scale: 1.5}
