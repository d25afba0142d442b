# STAR's inclusive jets of 2005 (arXiv:1205.2735), at the quoted pT. The jet definition is that of
# JAM's data tables.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: cone, R: 0.4}  # Assumed: a two-parton cone in place of the midpoint cone
y: [0.2, 0.8]
# Assumed: that the quoted pT holds for jets of partons
pt: [5.3, 6.3, 7.1, 8.7, 10.7, 13.1, 16, 19.4, 23.6, 28.1]
precision: 0.02
