# STAR's inclusive jets of 2006 (arXiv:1205.2735), at the quoted pT. The jet definition is that of
# JAM's data tables.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: cone, R: 0.7}  # Assumed: a two-parton cone in place of the midpoint cone
y: [-0.7, 0.9]
# Assumed: that the quoted pT holds for jets of partons
pt: [8.5, 10.3, 12.2, 14.4, 17.2, 20.5, 24.4, 29.4, 34.7]
precision: 0.02
