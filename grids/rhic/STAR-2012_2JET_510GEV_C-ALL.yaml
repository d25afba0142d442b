# STAR's dijets of 2012 (arXiv:1906.02740), at the quoted mass: central-central.
process: dijet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5
pt_min: [8, 6]  # Assumed: pT above 8 and 6 GeV
topology:
  - [[-0.3, 0.3], [-0.3, 0.3]]
mass: [19.81, 22.01, 26.16, 32.7, 38.71, 46.01, 53.89, 64.75, 77.15, 91.14]
precision: 0.02
