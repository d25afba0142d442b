# PHENIX's leptons from W and Z, for other cards to include. They come with
# `mellinfit data get phenix-w`, and their grids are built in.
data:
  - jam: 1020
    name: PHENIX_WE_510GEV
    grid: ["rhic:PHENIX_WE_510GEV_PLUS", "rhic:PHENIX_WE_510GEV_MINUS"]
    bin: 0
    # The sheet has ±0.17, which is half of the detector's window.
    etamin: -0.35
    etamax: 0.35
  - jam: 1021
    name: PHENIX_WMU_510GEV
    grid: ["rhic:PHENIX_WMU_510GEV_PLUS", "rhic:PHENIX_WMU_510GEV_PLUS",
           "rhic:PHENIX_WMU_510GEV_MINUS", "rhic:PHENIX_WMU_510GEV_MINUS"]
    bin: [0, 2, 0, 2]
