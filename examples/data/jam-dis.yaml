# The measured inclusive asymmetries, as JAM tabulates them, for other cards to include. They come
# with `mellinfit data get jam-dis`. They hold the experiments of data/dis.yaml: never fit both.
cuts: {Q2_min: 1.0, W2_min: 4.0}

# `syst` is the total of the other errors.
data:
  - {jam: 10001, name: COMPASS_d_A1, ignore: [syst]}
  - {jam: 10002, name: COMPASS_p_A1_160GeV, ignore: [syst]}
  - {jam: 10003, name: COMPASS_p_A1_200GeV, ignore: [syst]}
  - {jam: 10004, name: EMC_p_A1, ignore: [syst]}
  - {jam: 10005, name: HERMES_n_A1, ignore: [syst]}
  - {jam: 10006, name: HERMES_d_A_par, ignore: [syst]}
  - {jam: 10007, name: HERMES_p_A_par, ignore: [syst]}
  # Its norm_c is no fixed fraction of the values.
  - {jam: 10008, name: HERMES_p_A2, ignore: [syst], errors: {norm_c: correlated}}
  - {jam: 10010, name: E06-014_he3_A_par, ignore: [syst]}
  - {jam: 10011, name: E06-014_he3_A_perp, ignore: [syst]}
  - {jam: 10014, name: E99-117_he3_A_par, ignore: [syst]}
  - {jam: 10015, name: E99-117_he3_A_perp, ignore: [syst]}
  - {jam: 10016, name: EG1-DVCS_d_A_par, ignore: [syst]}
  - {jam: 10017, name: EG1-DVCS_p_A_par, ignore: [syst]}
  - {jam: 10018, name: E142_he3_A1, ignore: [syst]}
  - {jam: 10019, name: E142_he3_A2, ignore: [syst]}
  - {jam: 10020, name: E143_d_A_perp}
  - {jam: 10021, name: E143_d_A_par}
  - {jam: 10022, name: E143_p_A_par}
  - {jam: 10023, name: E143_p_A_perp}
  - {jam: 10024, name: E154_he3_A_perp, ignore: [syst]}
  - {jam: 10025, name: E154_he3_A_par, ignore: [syst]}
  - {jam: 10026, name: E155_d_A_perp}
  - {jam: 10027, name: E155_d_A_par, ignore: [syst]}
  - {jam: 10028, name: E155_p_A_perp}
  - {jam: 10029, name: E155_p_A_par, ignore: [syst]}
  - {jam: 10030, name: E155x_d_A_perp, ignore: [syst]}
  - {jam: 10031, name: E155x_p_A_perp, ignore: [syst]}
  - {jam: 10032, name: E80-E130_p_A_par, ignore: [syst]}
  - {jam: 10033, name: SMC_d_A1_low-x, ignore: [syst]}
  - {jam: 10034, name: SMC_d_A1, ignore: [syst]}
  - {jam: 10035, name: SMC_p_A1_low-x, ignore: [syst]}
  - {jam: 10036, name: SMC_p_A1, ignore: [syst]}
  - {jam: 10039, name: EG1b_d_A_par_4GeV, ignore: [syst]}
  - {jam: 10040, name: EG1b_d_A_par_6GeV, ignore: [syst]}
  - {jam: 10043, name: EG1b_p_A_par_4GeV}
  - {jam: 10044, name: EG1b_p_A_par_6GeV}
