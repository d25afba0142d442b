# STAR's dijets of 2015 (arXiv:2103.05571), at the quoted mass: both jets in the barrel, on one
# side.
process: dijet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}  # Assumed: anti-kT with R = 0.6
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.8, 0], [-0.8, 0]]
  - [[0, 0.8], [0, 0.8]]
mass: [20.29, 23.5, 28.28, 34.15, 40.96, 50.75, 69.11]
precision: 0.02
