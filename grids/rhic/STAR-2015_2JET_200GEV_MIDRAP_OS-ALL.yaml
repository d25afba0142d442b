# STAR's dijets of 2015 (arXiv:2103.05571), at the quoted mass: the jets in the barrel, on opposite
# sides.
process: dijet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}  # Assumed: anti-kT with R = 0.6
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.8, 0], [0, 0.8]]
mass: [20.48, 23.65, 28.5, 34.38, 41.38, 51.25, 69.96]
precision: 0.02
