# world.yaml with NNLO evolution and DIS. The grids of jets and W bosons stop at NLO, as a note says.
# docs/nnlo-fit.md has its results.
#
#   mellinfit data get
#   mellinfit fit examples/world-nnlo.yaml --out world-nnlo-fit
include: [world.yaml]

theory: {like: mstw2008-nnlo}
unpolarized: mstw2008-nnlo
