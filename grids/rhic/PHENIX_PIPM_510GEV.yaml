# PHENIX's charged pions of 2013 (arXiv:2004.02681), at the mean pT: five π⁻, then five π⁺.
process: hadron
order: NLO
sqrt_s: 510
eta: [-0.35, 0.35]
pt: [5.54991, 6.46535, 7.45667, 9.14798, 12.4834, 5.56588, 6.47533, 7.46176, 9.17128, 12.5124]
