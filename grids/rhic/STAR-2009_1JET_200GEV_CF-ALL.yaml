# STAR's inclusive jets of 2009 (arXiv:1405.5134), at the quoted pT. The jet definition is that of
# JAM's data tables.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}
y: [[-1, -0.5], [0.5, 1]]
pt: [5.61, 6.62, 8.48, 10.17, 12.2, 14.57, 16.99, 20.16, 23.35, 27.13, 31.08]
precision: 0.02
