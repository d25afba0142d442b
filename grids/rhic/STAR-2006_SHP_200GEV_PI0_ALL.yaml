# STAR's π⁰ of 2006 in the endcap, at the mean pT.
process: hadron
order: NLO
sqrt_s: 200
eta: [0.8, 2]
pt: [5.57692, 6.51397, 7.48737, 8.4765, 9.44489, 10.7949]
