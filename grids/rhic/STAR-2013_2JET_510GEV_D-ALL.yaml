# STAR's dijets of 2013 (arXiv:2110.11020), at the quoted mass: forward-backward.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [7, 5]  # Assumed: pT above 7 and 5 GeV
topology:  # Assumed: opposite signs of the rapidities
  - [[-0.9, -0.3], [0.3, 0.9]]
delta_y_max: 1.6  # Assumed: rapidities within 1.6
mass: [18.2, 21.67, 26.12, 31.42, 37.33, 44.6, 53.61, 63.38, 75.52, 89.6, 106.63, 127.17]
precision: 0.02
