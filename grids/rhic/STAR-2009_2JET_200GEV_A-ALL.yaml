# STAR's dijets of 2009 (arXiv:1805.09742), at the quoted mass: both jets in the endcap.
process: dijet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}  # Assumed: anti-kT with R = 0.6
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[0.8, 1.8], [0.8, 1.8]]
mass: [18.5, 21.7, 26.31, 31.74, 38.88]
precision: 0.02
