# STAR's inclusive jets of 2015 (arXiv:2103.05571), at the quoted pT. The jet definition is that of
# JAM's data tables.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}
y: [[-1, -0.5], [0.5, 1]]
pt: [6.15, 7.34, 9.5, 11.34, 13.25, 15.47, 18.07, 21.16, 24.68, 28.56, 32.9]
precision: 0.02
