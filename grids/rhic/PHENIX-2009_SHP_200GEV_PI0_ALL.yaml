# PHENIX's π⁰ of 2005 to 2009 (arXiv:1402.6296), at the mean pT.
process: hadron
order: NLO
sqrt_s: 200
eta: [-0.35, 0.35]
pt: [1.3, 1.75, 2.23, 2.72, 3.22, 3.72, 4.39, 5.4, 6.41, 7.74, 10, 13.1]
