# PHENIX's e+ from W and Z of 2011 to 2013 (arXiv:1504.07451), with no condition on the other lepton.
process: boson
order: NLO
sqrt_s: 510
bosons: [W+, Z]
cut_on: l+
mass: [30, null] # Assumed: pairs below 30 GeV do not count
pt: [30, 50] # Assumed: the upper limit of pT
eta: [-0.35, 0.35]
