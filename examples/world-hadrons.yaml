# world.yaml with semi-inclusive DIS and RHIC's neutral pions above 2 GeV. docs/hadrons.md has its
# results.
#
#   mellinfit data get
#   mellinfit data get map-sidis jam-sidis jam20-pions jam20-kaons jam20-hadrons
#   mellinfit fit examples/world-hadrons.yaml --out world-hadrons-fit
include: [world.yaml, data/sidis.yaml, data/rhic-pions.yaml]

# One replica of JAM20 (arXiv:2101.04664). Its uncertainty is not in the fit's errors.
fragmentation:
  pi+: {lhapdf: JAM20-SIDIS_FF_pion_nlo}
  K+:  {lhapdf: JAM20-SIDIS_FF_kaon_nlo}
  h+:  {lhapdf: JAM20-SIDIS_FF_hadron_nlo}
