# STAR's dijets of 2009 (arXiv:1805.09742), at the quoted mass: one jet in the east barrel and one
# in the endcap.
process: dijet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}  # Assumed: anti-kT with R = 0.6
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.8, 0], [0.8, 1.8]]
mass: [18.44, 22.11, 26.57, 32.21, 38.35, 48.01, 65.73]
precision: 0.02
