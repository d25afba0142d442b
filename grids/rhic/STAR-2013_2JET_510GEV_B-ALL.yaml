# STAR's dijets of 2013 (arXiv:2110.11020), at the quoted mass: central-forward.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [7, 5]  # Assumed: pT above 7 and 5 GeV
topology:
  - [[-0.3, 0.3], [-0.9, -0.3]]
  - [[-0.3, 0.3], [0.3, 0.9]]
mass: [15.49, 18.48, 22.33, 26.67, 32.16, 38.59, 45.66, 54.49, 65.02, 77.16, 91.33, 109.2, 129.75]
precision: 0.02
