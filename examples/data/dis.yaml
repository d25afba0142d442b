# The world's polarized inclusive DIS data, for other cards to include. They come with
# `mellinfit data get`. 286 points pass these cuts. `mellinfit data list` has five more measured sets,
# which a card can add: COMPASS's and SMC's small-x deuteron, and three of JLab's.
cuts: {Q2_min: 1.0, W2_min: 6.25}

data:
  - commondata: COMPASS15_NC_NOTFIXED_MUP_G1
  - commondata: E142_NC_NOTFIXED_EN_G1
  - commondata: E143_NC_NOTFIXED_ED_G1
  - commondata: E143_NC_NOTFIXED_EP_G1
  - commondata: E154_NC_9GEV_EN_G1
  - commondata: E155_NC_9GEV_EN_G1F1RATIO
  - commondata: E155_NC_9GEV_EP_G1F1RATIO
  - commondata: EMC_NC_NOTFIXED_MUP_G1
  - commondata: HERMES97_NC_7GEV_EN_G1
  - commondata: HERMES_NC_7GEV_ED_G1
  - commondata: HERMES_NC_7GEV_EP_G1
  - commondata: JLABE06_NC_3GEV_EN_G1F1RATIO
  - commondata: JLABE97_NC_NOTFIXED_EN_G1
  - commondata: JLABEG1B_NC_NOTFIXED_EP_G1F1RATIO
  - commondata: JLABEG1DVCS_NC_5GEV_ED_G1F1RATIO
  - commondata: SMCSX_NC_17GEV_MUP_G1F1RATIO
  - commondata: SMC_NC_NOTFIXED_MUD_G1
  - commondata: SMC_NC_NOTFIXED_MUP_G1
