# STAR's dijets of 2012 (arXiv:1906.02740), at the quoted mass: central-forward.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.3, 0.3], [-0.9, -0.3]]
  - [[-0.3, 0.3], [0.3, 0.9]]
mass: [18.8, 21.8, 26.37, 32.24, 38.42, 45.83, 54.14, 64.17, 76.06, 89.81, 107.92]
precision: 0.02
