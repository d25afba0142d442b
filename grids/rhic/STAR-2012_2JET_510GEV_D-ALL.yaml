# STAR's dijets of 2012 (arXiv:1906.02740), at the quoted mass: forward-backward.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:  # Assumed: opposite signs of the rapidities
  - [[-0.9, -0.3], [0.3, 0.9]]
delta_y_max: 1.6  # Assumed: rapidities within 1.6
mass: [20.54, 22.09, 26.31, 31.72, 38.48, 45.21, 54.15, 64.3, 76.66, 89.57, 106.86]
precision: 0.02
