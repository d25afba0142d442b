# PHENIX's μ- from W and Z of 2012 and 2013 (arXiv:1804.04181), with no condition on the other lepton.
# Bin 0 is backward and bin 2 forward. The bin between them was not measured.
process: boson
order: NLO
sqrt_s: 510
bosons: [W-, Z]
cut_on: l-
mass: [30, null] # Assumed: pairs below 30 GeV do not count
pt: [16, 60] # Assumed: the upper limit of pT
eta_bins: [-2.2, -1.2, 1.2, 2.2]
