# An NLO fit of the measured inclusive asymmetries down to W² = 4 GeV², where most points are
# Jefferson Lab's, with the target's mass and higher twist. See docs/power-corrections.md.
#
#   mellinfit data get jam-dis
#   mellinfit fit examples/jlab.yaml --out jlab-fit
include: [data/jam-dis.yaml]

theory:
  like: mstw2008-nlo
  target_mass: ope

parameters:
  eta_u: {value: 0.85}
  a_u:   {value: 0.7, min: 0.1, max: 3}
  b_u:   {value: 3, min: 1, max: 8}
  c_u:   {value: 2, min: -1, max: 50}
  eta_d: {value: -0.42}
  a_d:   {value: 0.4, min: 0.1, max: 3}
  b_d:   {value: 4, min: 1, max: 12}
  c_d:   {value: 2, min: -1, max: 50}
  eta_s: {value: -0.1}
  a_s:   {value: 1, min: 0.2, max: 5}
  eta_g: {value: 0.2}
  # Higher twist, in GeV².
  h1p_0: 0
  h1p_1: 0
  h1p_2: 0
  h1n_0: 0
  h1n_1: 0
  h2p_0: 0
  h2p_1: 0
  h2p_2: 0
  h2n_0: 0
  h2n_1: 0

definitions:
  up:   x^a_u * (1-x)^b_u * (1 + c_u*x)
  down: x^a_d * (1-x)^b_d * (1 + c_d*x)

polarized:
  u+: eta_u * up / integral(up / x)
  d+: eta_d * down / integral(down / x)
  s+: eta_s * x^a_s * (1-x)^8 / beta(a_s, 9)
  g:  eta_g * x * (1-x)^6 / beta(1, 7)

# Each adds H(x)/Q² to its structure function.
higher_twist:
  g1p: (1-x)^2 * (h1p_0 + h1p_1*x + h1p_2*x^2)
  g1n: (1-x)^2 * (h1n_0 + h1n_1*x)
  g2p: (1-x)^2 * (h2p_0 + h2p_1*x + h2p_2*x^2)
  g2n: (1-x)^2 * (h2n_0 + h2n_1*x)

unpolarized: mstw2008-nlo

constraints: {a3: true, a8: true, positivity: true}
