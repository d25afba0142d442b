# STAR's inclusive jets and dijets, for other cards to include. They come with `mellinfit data get`,
# and their grids are built in. 204 of the 235 points pass these cuts, which docs/world.md explains.
cuts: {pT_min: 8, mass_min: 20}

# Each year's sets share their errors, and so stand together.
data:
  - commondata: STAR-2004_1JET_200GEV_ALL
  - commondata: STAR-2005_1JET_200GEV_ALL
  - commondata: STAR-2006_1JET_200GEV_ALL
  - commondata: STAR-2009_1JET_200GEV_CC-ALL
  - commondata: STAR-2009_1JET_200GEV_CF-ALL
  - commondata: STAR-2009_2JET_200GEV_A-ALL
  - commondata: STAR-2009_2JET_200GEV_B-ALL
  - commondata: STAR-2009_2JET_200GEV_C-ALL
  - commondata: STAR-2009_2JET_200GEV_MIDRAP_OS-ALL
  - commondata: STAR-2009_2JET_200GEV_MIDRAP_SS-ALL
  - commondata: STAR-2012_1JET_510GEV_ALL
  - commondata: STAR-2012_2JET_510GEV_A-ALL
  - commondata: STAR-2012_2JET_510GEV_B-ALL
  - commondata: STAR-2012_2JET_510GEV_C-ALL
  - commondata: STAR-2012_2JET_510GEV_D-ALL
  - commondata: STAR-2013_1JET_510GEV_ALL
  - commondata: STAR-2013_2JET_510GEV_A-ALL
  - commondata: STAR-2013_2JET_510GEV_B-ALL
  - commondata: STAR-2013_2JET_510GEV_C-ALL
  - commondata: STAR-2013_2JET_510GEV_D-ALL
  - commondata: STAR-2015_1JET_200GEV_CC-ALL
  - commondata: STAR-2015_1JET_200GEV_CF-ALL
  - commondata: STAR-2015_2JET_200GEV_MIDRAP_OS-ALL
  - commondata: STAR-2015_2JET_200GEV_MIDRAP_SS-ALL
