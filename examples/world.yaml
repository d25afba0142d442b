# An NLO fit of the world's polarized DIS data, and of STAR's jets, dijets and W bosons.
# docs/world.md has its results.
#
#   mellinfit data get
#   mellinfit fit examples/world.yaml --out world-fit
include: [data/dis.yaml, data/star-jets.yaml]

data:
  - commondata: STAR_WMWP_510GEV_WM-AL
  - commondata: STAR_WMWP_510GEV_WP-AL

# MSTW's coupling and masses, with up to five flavours, from Q² = 1 GeV².
theory: {like: mstw2008-nlo}
unpolarized: mstw2008-nlo

parameters:
  N_u:     0.7
  a_u:     {value: 0.7, min: 0.05, max: 3}
  b_u:     {value: 3.3, min: 1, max: 10}
  gamma_u: 0
  eta_u:   10
  N_d:     -0.3
  a_d:     {value: 0.5, min: 0.05, max: 3}
  b_d:     {value: 4, min: 1, max: 12}
  gamma_d: 0
  eta_d:   5
  a_sea:   {value: 0.5, min: 0.05, max: 3}
  N_ubar:  0.05
  eta_ubar: 0
  N_dbar:  -0.05
  eta_dbar: 0
  N_s:     -0.05
  eta_s:   0
  N_g:     1
  a_g:     {value: 1, min: 0.05, max: 4}
  b_g:     {value: 5, min: 2, max: 15}
  gamma_g: 0
  eta_g:   0

# The form of de Florian, Sassot, Stratmann and Vogelsang (arXiv:0904.3821), with more freedom in
# the gluon and the sea. The gluon may change its sign twice.
polarized:
  u+:   N_u * x^a_u * (1-x)^b_u * (1 + gamma_u*sqrt(x) + eta_u*x)
  d+:   N_d * x^a_d * (1-x)^b_d * (1 + gamma_d*sqrt(x) + eta_d*x)
  ubar: N_ubar * x^a_sea * (1-x)^10 * (1 + eta_ubar*x)
  dbar: N_dbar * x^a_sea * (1-x)^10 * (1 + eta_dbar*x)
  s:    N_s * x^a_sea * (1-x)^10 * (1 + eta_s*x)
  sbar: s
  g:    N_g * x^a_g * (1-x)^b_g * (1 + gamma_g*sqrt(x) + eta_g*x)

constraints: {a3: true, a8: true, positivity: true}
