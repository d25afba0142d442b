# STAR's dijets of 2009 (arXiv:1610.06616), at the quoted mass: the jets in the barrel, on opposite
# sides. The jet definition is that of STAR's tables.
process: dijet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.8, 0], [0, 0.8]]
mass: [17.99, 21.58, 26.29, 31.72, 38.38, 48.79, 67.32]
precision: 0.02
