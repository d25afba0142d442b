# STAR's dijets of 2013 (arXiv:2110.11020), at the quoted mass: central-central.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [7, 5]  # Assumed: pT above 7 and 5 GeV
topology:
  - [[-0.3, 0.3], [-0.3, 0.3]]
mass: [15.72, 18.9, 22.24, 27.14, 33.03, 39.35, 46.62, 55.74, 66.39, 78.97, 94.22, 111.48]
precision: 0.02
