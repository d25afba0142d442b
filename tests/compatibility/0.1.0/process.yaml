process: photon
order: NLO
sqrt_s: 200
eta: [-0.35, 0.35]
pt: [25]
isolation: {R: 0.4}
nf: 3
precision: 0.02
