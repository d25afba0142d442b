# STAR's dijets of 2013 (arXiv:2110.11020), at the quoted mass: forward-forward.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [7, 5]  # Assumed: pT above 7 and 5 GeV
topology:  # Assumed: equal signs of the rapidities
  - [[-0.9, -0.3], [-0.9, -0.3]]
  - [[0.3, 0.9], [0.3, 0.9]]
mass: [15.74, 18.5, 21.96, 26.17, 31.63, 37.8, 44.75, 53.31, 63.64, 75.32, 89.66, 105.63]
precision: 0.02
