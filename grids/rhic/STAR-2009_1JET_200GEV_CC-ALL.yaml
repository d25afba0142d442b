# STAR's inclusive jets of 2009 (arXiv:1405.5134), at the quoted pT. The jet definition is that of
# JAM's data tables.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}
y: [-0.5, 0.5]
pt: [5.5, 6.49, 8.25, 10.08, 12.26, 14.78, 17.23, 20.56, 23.61, 27.78, 32.46]
precision: 0.02
