# STAR's inclusive jets of 2015 (arXiv:2103.05571), at the quoted pT. The jet definition is that of
# JAM's data tables.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: anti-kt, R: 0.6}
y: [-0.5, 0.5]
pt: [6, 7.31, 9.47, 11.33, 13.36, 15.74, 18.43, 21.49, 25.1, 29.17, 33.81]
precision: 0.02
