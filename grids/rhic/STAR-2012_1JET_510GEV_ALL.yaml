# STAR's inclusive jets of 2012 (arXiv:1906.02740), at the quoted pT. The jet definition is that of
# STAR's HEPData tables and JAM's data tables.
process: jet
order: NLO
sqrt_s: 510
jets: {algorithm: anti-kt, R: 0.5}
y: [-0.9, 0.9]
pt: [7.02, 7.97, 9.9, 11.6, 13.4, 15.6, 19, 22.2, 25.7, 29.7, 34.4, 39.7, 46.3, 53.8]
precision: 0.02
