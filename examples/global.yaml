# The DIS data of dis.yaml, and five points of PSEUDO-DATA for the asymmetry of prompt photons at RHIC,
# at NLO throughout. examples/paper/README.md says how those points were made.
#
#   mellinfit data get
#   mellinfit fit examples/global.yaml --out global-fit
include: [dis.yaml]

# The photons tell quarks from antiquarks, which DIS does not: the sea is taken as symmetric.
polarized:
  s+:
  s: eta_s / 2 * x^a_s * (1-x)^8 / beta(a_s, 9)
  sbar: s
  ubar: s
  dbar: s

data:
  - {table: photon/pseudo_data.csv, name: PHOTON_PSEUDO_DATA}
