# Semi-inclusive asymmetries, for other cards to include. They come with
# `mellinfit data get map-sidis jam-sidis`. The card needs fragmentation functions of pi+, K+ and h+.
data:
  # Pions and kaons. COMPASS has 0.2 < z < 0.85.
  - map: COMPASS_A1P_PI_PLUS
  - map: COMPASS_A1P_PI_MINUS
  - map: COMPASS_A1D_PI_PLUS
  - map: COMPASS_A1D_PI_MINUS
  - map: COMPASS_A1D_KA_PLUS
  - map: COMPASS_A1D_KA_MINUS
  # The HERMES 2005 tables give no range of z, so each point is taken at its mean z.
  - map: HERMES_A1P_PI_PLUS
  - map: HERMES_A1P_PI_MINUS
  - map: HERMES_A1D_PI_PLUS
  - map: HERMES_A1D_PI_MINUS
  - map: HERMES_A1D_KA_PLUS
  - map: HERMES_A1D_KA_MINUS
  # SMC's tables give Q² = 10 GeV² in every row. These are its inclusive mean Q² in the same bins
  # (Phys. Rev. D 58). The tables have 0.2 < z < 1.
  - {jam: 20000, name: SMC_p_h+, Q2: [1.3, 2.1, 3.6, 5.7, 7.8, 10.4, 14.9, 21.3, 27.8, 35.6, 45.9, 58.0]}
  - {jam: 20001, name: SMC_p_h-, Q2: [1.3, 2.1, 3.6, 5.7, 7.8, 10.4, 14.9, 21.3, 27.8, 35.6, 45.9, 58.0]}
  - {jam: 20002, name: SMC_d_h+, Q2: [1.3, 2.1, 3.5, 5.5, 7.5, 10.0, 14.4, 20.6, 26.8, 34.3, 43.9, 54.8]}
  - {jam: 20003, name: SMC_d_h-, Q2: [1.3, 2.1, 3.5, 5.5, 7.5, 10.0, 14.4, 20.6, 26.8, 34.3, 43.9, 54.8]}
  # HERMES 1999, with 0.2 < z < 1.
  - {jam: 20015, name: HERMES_he3_h+}
  - {jam: 20016, name: HERMES_he3_h-}
