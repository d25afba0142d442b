# The toy global analysis of Stratmann and Vogelsang, section 4: the theory and the quarks' form of
# GRSV2000, and the paper's gluon. The values are GRSV2000's, which made the photon pseudo-data.
include: [../data/dis.yaml]

theory: grsv2000-nlo

parameters:
  N_u:   {value: 1.019}
  a_u:   {value: 0.52, min: 0, max: 3}
  b_u:   {value: 0.12, min: -1, max: 3}
  N_d:   {value: -0.669}
  a_d:   {value: 0.43, min: 0, max: 3}
  N_s:   {value: -0.272}
  a_s:   {value: 0.38, min: 0, max: 3}
  N:     {value: 1.419, min: -50, max: 50}
  alpha: {value: 1.43, min: 0, max: 4}
  beta:  {value: 0.15, min: 0, max: 6}
  gamma: {value: 0, min: -10, max: 10}

polarized:
  u:    N_u * x^a_u * (1-x)^b_u * grv98nlo.u
  d:    N_d * x^a_d * grv98nlo.d
  ubar: N_s * x^a_s * (grv98nlo.ubar + grv98nlo.dbar) / 2
  dbar: ubar
  s:    ubar
  sbar: ubar
  g:    N * x^alpha * (1-x)^beta * (1 + gamma*x) * grv98nlo.g

unpolarized: grv98-nlo

constraints: {a3: true, a8: true, positivity: {flavours: [g]}}

data:
  - {table: ../photon/pseudo_data.csv, name: PHOTON_PSEUDO_DATA}
