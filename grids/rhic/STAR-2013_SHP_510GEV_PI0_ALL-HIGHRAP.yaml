# STAR's most forward π⁰ of 2012 and 2013, at the mean pT.
process: hadron
order: NLO
sqrt_s: 510
eta: [3.15, 3.9] # Assumed: each point covers the whole window, with no cut on xF
pt: [2.5, 3.33, 4.11, 5.37]
