# STAR's inclusive jets of 2004 (arXiv:hep-ex/0608030), at the quoted pT. The jet definition is that
# of the fastNLO steering file for this measurement.
process: jet
order: NLO
sqrt_s: 200
jets: {algorithm: cone, R: 0.4}  # Assumed: a two-parton cone in place of the midpoint cone
y: [0.2, 0.8]
# Assumed: that the quoted pT holds for jets of partons
pt: [5.5, 6.8, 8.3, 10.2, 12.6, 15.4]
precision: 0.02
