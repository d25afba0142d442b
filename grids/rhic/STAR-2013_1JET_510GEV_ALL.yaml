# STAR's inclusive jets of 2013 (arXiv:2110.11020), at the quoted pT.
process: jet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}  # Assumed: anti-kT with R = 0.5, as in 2012
y: [-0.9, 0.9]
pt: [7.79, 9.62, 11.67, 13.59, 15.76, 19.89, 22.68, 25.94, 29.75, 34.29, 39.59, 45.76, 53.17, 61.37]
precision: 0.02
