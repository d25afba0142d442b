# PHENIX's π⁰ of 2012 and 2013 (arXiv:1510.02317), at the mean pT.
process: hadron
order: NLO
sqrt_s: 510
eta: [-0.35, 0.35]
pt: [2.28, 2.76, 3.25, 3.74, 4.24, 4.74, 5.45, 6.45, 7.45, 8.45, 9.45, 10.82, 13.14, 16.62]
