# STAR's dijets of 2009 (arXiv:1610.06616), at the quoted mass: both jets in the barrel, on one
# side. The jet definition is that of STAR's tables.
process: dijet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.8, 0], [-0.8, 0]]
  - [[0, 0.8], [0, 0.8]]
mass: [17.7, 21.34, 26.02, 31.66, 38.25, 48.28, 66.65]
precision: 0.02
