# STAR's dijets of 2012 (arXiv:1906.02740), at the quoted mass: forward-forward.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:  # Assumed: equal signs of the rapidities
  - [[-0.9, -0.3], [-0.9, -0.3]]
  - [[0.3, 0.9], [0.3, 0.9]]
mass: [19.04, 21.62, 26.38, 32.3, 38.42, 45.18, 53.42, 63.52, 75.55, 89.12]
precision: 0.02
