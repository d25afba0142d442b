# The DIS data of dis.yaml, and PHENIX's measured asymmetry of isolated photons at 510 GeV.
#
#   mellinfit data get
#   mellinfit data get phenix-photon
#   mellinfit grid make examples/photon/phenix510.yaml --out examples/photon/phenix510.grid
#   mellinfit fit examples/phenix.yaml --out phenix-fit
include: [dis.yaml]

# Charm makes much of the photons' cross section, so both sets have up to five flavours.
theory: mstw2008-nlo
unpolarized: mstw2008-nlo

# The photons tell quarks from antiquarks, which DIS does not: the sea is taken as symmetric.
polarized:
  s+:
  s: eta_s / 2 * x^a_s * (1-x)^8 / beta(a_s, 9)
  sbar: s
  ubar: s
  dbar: s

data:
  - hepdata: photon/PHENIX_2023_510GEV/A_LL.yaml
    name: PHENIX_2023
    observable: A_LL
    grid: photon/phenix510.grid
    normalization: 6.6% # The beams' polarization.
    offset: 3.9e-4      # Their relative luminosity.
