# STAR's forward π⁰ of 2012 and 2013, at the mean pT.
process: hadron
order: NLO
sqrt_s: 510
eta: [2.65, 3.15] # Assumed: each point covers the whole window, with no cut on xF
pt: [3.91, 4.73, 5.62, 7.08]
