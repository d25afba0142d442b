# The seven bins of PHENIX's isolated-photon asymmetry at 510 GeV, arXiv:2202.08158. The smooth cone
# stands in for the experiment's fixed one; docs/photons.md says what that costs.
process: photon
order: NLO
sqrt_s: 510
eta: [-0.25, 0.25]
pt_bins: [6, 7, 8, 9, 10, 12, 15, 20]
isolation: {R: 0.5, epsilon: 0.1, n: 1}
nf: 5
precision: 0.01
