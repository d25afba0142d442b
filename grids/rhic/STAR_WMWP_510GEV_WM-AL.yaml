# STAR's W- asymmetry of 2011 to 2013 (arXiv:1812.04817). The Z is subtracted as a background, and
# the cuts on the lepton's isolation and on the pT balance are not applied.
process: boson
order: NLO
sqrt_s: 510
bosons: [W-]
cut_on: l-
pt: [25, 50]
eta_bins: [-1.5, -1.1, -0.5, 0, 0.5, 1.1, 1.5] # Assumed: the edges in eta; the record has only means
