# Helicity densities and pion fragmentation functions, fitted together at NLO: polarized DIS and
# SIDIS, COMPASS's multiplicities, and e+e- from 10.5 GeV to the Z. See docs/sidis.md.
#
#   mellinfit data get
#   mellinfit data get map-sidis map-ff
#   mellinfit fit examples/joint.yaml --out joint-fit
include: [data/dis.yaml]

theory: {like: mstw2008-nlo}
unpolarized: mstw2008-nlo

parameters:
  eta_u: {value: 0.85}
  a_u:   {value: 0.7, min: 0.1, max: 3}
  b_u:   {value: 3, min: 1, max: 8}
  c_u:   {value: 2, min: -1, max: 50}
  eta_d: {value: -0.42}
  a_d:   {value: 0.4, min: 0.1, max: 3}
  b_d:   {value: 4, min: 1, max: 12}
  eta_ubar: 0
  eta_dbar: 0
  eta_s: -0.05
  eta_g: 0.2
  # Each M is a second moment: the share of a parton's momentum that π+ carry.
  M_fav: 0.3
  a_fav: {value: 0, min: -0.9, max: 3}
  b_fav: {value: 1.2, min: 0.2, max: 6}
  c_fav: 1
  M_unf: 0.1
  a_unf: {value: 0, min: -0.9, max: 3}
  b_unf: {value: 3, min: 0.5, max: 12}
  c_unf: 1
  M_s:   0.1
  a_s:   {value: 0, min: -0.9, max: 5}
  b_s:   {value: 3, min: 0.5, max: 15}
  M_g:   0.2
  a_g:   {value: 2, min: -0.5, max: 15}
  b_g:   {value: 3, min: 0.5, max: 20}
  M_c:   0.15
  a_c:   {value: 0, min: -0.9, max: 3}
  b_c:   {value: 4, min: 1, max: 15}
  c_c:   {value: 1, min: -1, max: 100}
  M_b:   0.15
  a_b:   {value: 0, min: -0.9, max: 3}
  b_b:   {value: 5, min: 1, max: 15}

definitions:
  up:       x^a_u * (1-x)^b_u * (1 + c_u*x)
  sea:      x^0.7 * (1-x)^9 / beta(0.7, 10)
  favoured: z^a_fav * (1-z)^b_fav * (1 + c_fav*(1-z)^4)
  unfavoured: z^a_unf * (1-z)^b_unf * (1 + c_unf*(1-z)^4)
  charm: z^a_c * (1-z)^b_c * (1 + c_c*(1-z)^4)

polarized:
  u+:   eta_u * up / integral(up / x)
  d+:   eta_d * x^a_d * (1-x)^b_d / beta(a_d, b_d + 1)
  ubar: eta_ubar * sea
  dbar: eta_dbar * sea
  s:    eta_s * sea
  sbar: s
  g:    eta_g * x * (1-x)^6 / beta(1, 7)

fragmentation:
  pi+:
    heavy_from_threshold: true
    u:    M_fav * favoured / integral(favoured)
    dbar: u
    d:    M_unf * unfavoured / integral(unfavoured)
    ubar: d
    s:    M_s * z^a_s * (1-z)^b_s / beta(a_s + 1, b_s + 1)
    sbar: s
    g:    M_g * z^a_g * (1-z)^b_g / beta(a_g + 1, b_g + 1)
    c:    M_c * charm / integral(charm)
    cbar: c
    b:    M_b * z^a_b * (1-z)^b_b / beta(a_b + 1, b_b + 1)
    bbar: b

constraints: {a3: true, a8: true, positivity: true}

cuts: {z_min: 0.1, z_max: 0.9}

data:
  - map: COMPASS_A1P_PI_PLUS
  - map: COMPASS_A1P_PI_MINUS
  - map: COMPASS_A1D_PI_PLUS
  - map: COMPASS_A1D_PI_MINUS
  - map: HERMES_A1P_PI_PLUS
  - map: HERMES_A1P_PI_MINUS
  - map: HERMES_A1D_PI_PLUS
  - map: HERMES_A1D_PI_MINUS
  # Multiplicities, above the scale from which MAP fits them.
  - {map: COMPASS_PI_PLUS, cuts: {Q2_min: 4}}
  - {map: COMPASS_PI_MINUS, cuts: {Q2_min: 4}}
  - map: BELLE_PI_PLUS_MINUS
  - map: BABAR_PI_PLUS_MINUS_PROMPT
  - map: TPC_PI_PLUS_MINUS
  - map: TASSO_34_PI_PLUS_MINUS
  - map: TOPAZ_PI_PLUS_MINUS
  - map: ALEPH_PI_PLUS_MINUS
  - map: OPAL_PI_PLUS_MINUS
  - map: DELPHI_PI_PLUS_MINUS
  - map: DELPHI_PI_PLUS_MINUS_UDS
  - map: DELPHI_PI_PLUS_MINUS_B
  - map: SLD_PI_PLUS_MINUS
  - map: SLD_PI_PLUS_MINUS_UDS
  - map: SLD_PI_PLUS_MINUS_C
  - map: SLD_PI_PLUS_MINUS_B
