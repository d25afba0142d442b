"""Converted grids, through `mellinfit predict`, against PineAPPL's own convolution."""

import csv
import io
import itertools

import numpy as np
import pytest

from mellinfit.pineappl_grids import main as convert

pineappl = pytest.importorskip("pineappl")

ALPHAS = 0.21
NAMES = {21: "g", 1: "d", 2: "u", 3: "s", -1: "dbar", -2: "ubar", -3: "sbar"}
# c, a and b of c x^a (1-x)^b
UNPOLARIZED = {
    21: (1.9, -0.15, 5.3),
    1: (0.9, 0.25, 4.4),
    2: (2.4, 0.35, 3.2),
    3: (0.07, -0.12, 7.5),
    -1: (0.21, -0.11, 6.2),
    -2: (0.17, -0.13, 7.1),
    -3: (0.06, -0.1, 7.7),
}
POLARIZED = {pid: (c * (-1) ** pid / 2, a + 0.6, b) for pid, (c, a, b) in UNPOLARIZED.items()}


def frozen_card(mu_r, mu_f):
    def block(densities):
        return "".join(
            f"  {NAMES[pid]}: {c} * x^{a} * (1-x)^{b}\n" for pid, (c, a, b) in densities.items()
        )

    return (
        f"theory: {{order: NLO, mu0_squared: 1, frozen: true, alphas: {{value: {ALPHAS}}},\n"
        f"         scales: {{mu_r: {mu_r}, mu_f: {mu_f}}}}}\n"
        f"polarized:\n{block(POLARIZED)}unpolarized:\n{block(UNPOLARIZED)}"
    )


def pineappl_values(path, mu_r=1.0, mu_f=1.0):
    def xfx(densities):
        def value(pid, x, _):
            c, a, b = densities.get(pid or 21, (0, 0, 0))
            return c * x**a * max(1 - x, 0) ** b

        return value

    grid = pineappl.grid.Grid.read(str(path))
    grid.rotate_pid_basis(pineappl.pids.PidBasis.Pdg)
    protons = [pineappl.convolutions.Conv(c.convolution_types, 2212) for c in grid.convolutions]
    functions = [xfx(POLARIZED if c.convolution_types.polarized else UNPOLARIZED) for c in protons]
    return np.ravel(grid.convolve(protons, functions, lambda _: ALPHAS, xi=[(mu_r, mu_f, 1.0)]))


def predict(run, grid, observable, bins, mu_r=1, mu_f=1, fails=False):
    card, table = grid.with_name("card.yaml"), grid.with_name("table.csv")
    card.write_text(frozen_card(mu_r, mu_f))
    rows = [f"{observable},{grid.name},{index}" for index in range(bins)]
    table.write_text("\n".join(["observable,grid,bin", *rows]))
    result = run("predict", card, table, fails=fails)
    if fails:
        return result.stderr
    return np.array([float(r["prediction"]) for r in csv.DictReader(io.StringIO(result.stdout))])


@pytest.mark.parametrize(
    "name",
    [
        "pineappl/CMS_2JET_7TEV",
        "pineappl/DYE866P",
        "pineappl/DYE866R_P",
        "pineappl/HERA_CC_318GEV_EM_SIGMARED",
        "pineappl/LHCB_WP_7TEV",
        "pineappl/LHCB_WP_7TEV_opt",
        "pineappl-fk/HERA_CC_318GEV_EM_SIGMARED",
    ],
)
def test_real_grids(run, shared, tmp_path, name):
    source = shared / "data/interpolation-grids" / f"{name}.pineappl.lz4"
    grid = tmp_path / "converted.grid"
    assert convert([str(source), str(grid)]) == 0
    expected = pineappl_values(source)
    np.testing.assert_allclose(predict(run, grid, "xsec", len(expected)), expected, rtol=1e-4)
    if "CMS" in name or "-fk" in name:
        assert "no scale logarithms" in predict(run, grid, "xsec", 1, mu_f=2, fails=True)


def write_grid(path, polarized, pids=(2212, 2212), scale_of_pdfs=0, edges=(0.0, 0.5, 2.0), count=4):
    """Random events with running scales, filled by PineAPPL itself."""
    boc, interpolation = pineappl.boc, pineappl.interpolation
    scales = scale_of_pdfs + 1
    x_axis = interpolation.Interp(1e-3, 1.0, 30, 3)
    scale_axis = interpolation.Interp(
        20.0,
        400.0,
        4,
        3,
        interpolation.ReweightingMethod.NoReweight,
        interpolation.MappingMethod.ApplGridH0,
    )
    orders = [(1, 1, 0, 0), (2, 1, 0, 0), (2, 1, 1, 0), (2, 1, 0, 1)][:count]
    grid = pineappl.grid.Grid(
        pineappl.pids.PidBasis.Pdg,
        [
            boc.Channel([([2, 21], 4 / 9), ([1, 21], 1 / 9), ([21, -2], 0.3)]),
            boc.Channel([([2, -1], 1.0), ([2, 3], -0.5), ([-1, 2], 2.0)]),
        ],
        [boc.Order(*order, 0) for order in orders],
        boc.BinsWithFillLimits.from_fill_limits(list(edges)),
        [
            pineappl.convolutions.Conv(pineappl.convolutions.ConvType(spin, False), pid)
            for spin, pid in zip(polarized, pids, strict=True)
        ],
        [scale_axis] * scales + [x_axis, x_axis],
        [*map(boc.Kinematics.Scale, range(scales)), boc.Kinematics.X(0), boc.Kinematics.X(1)],
        boc.Scales(
            boc.ScaleFuncForm.Scale(0),
            boc.ScaleFuncForm.Scale(scale_of_pdfs),
            boc.ScaleFuncForm.NoScale(0),
        ),
    )
    random = np.random.default_rng(sum(polarized))
    for order, channel, _ in itertools.product(range(len(orders)), range(2), range(40)):
        point = [*random.uniform(25, 380, scales), *random.uniform(0.02, 0.8, 2)]
        grid.fill(order, random.uniform(0, 2), channel, point, random.uniform())
    grid.write_lz4(str(path))
    return path


def test_spin_variants_made_with_pineappl(run, tmp_path):
    sources = [
        write_grid(tmp_path / f"{sum(spins)}.pineappl.lz4", spins)
        for spins in ((False, False), (True, False), (True, True))
    ]
    grid = tmp_path / "spins.grid"
    assert convert([*map(str, sources), str(grid)]) == 0
    for scales in ((1.0, 1.0), (2.0, 0.5)):
        unpolarized, single, double = (pineappl_values(source, *scales) for source in sources)
        for observable, expected in (
            ("xsec_pol", double),
            ("A_LL", double / unpolarized),
            ("A_L", single / unpolarized),
        ):
            ours = predict(run, grid, observable, 2, *scales)
            np.testing.assert_allclose(ours, expected, rtol=1e-4)


def test_antiproton_beam_and_two_scales(run, tmp_path):
    source = write_grid(tmp_path / "a.pineappl.lz4", (False, False), (2212, -2212), 1)
    grid = tmp_path / "a.grid"
    assert convert([str(source), str(grid)]) == 0
    np.testing.assert_allclose(predict(run, grid, "xsec", 2), pineappl_values(source), rtol=1e-4)
    assert "holds no double-spin" in predict(run, grid, "A_LL", 2, fails=True)


def test_unsuitable_input_is_refused_and_nothing_is_written(tmp_path, capsys):
    plain = write_grid(tmp_path / "plain.pineappl.lz4", (False, False))
    other_bins = write_grid(tmp_path / "bins.pineappl.lz4", (True, True), edges=(0.0, 1.0, 2.0))
    lead = write_grid(tmp_path / "lead.pineappl.lz4", (False, False), (2212, 1000822080))
    empty = write_grid(tmp_path / "empty.pineappl.lz4", (False, False), count=0)
    cut = tmp_path / "cut.pineappl.lz4"
    cut.write_bytes(plain.read_bytes()[:200])
    out = tmp_path / "out.grid"
    for arguments, reason in (
        ([tmp_path / "none", out], "no such file"),
        ([cut, out], "cannot open it"),
        ([empty, out], "has no orders"),
        ([lead, out], "1000822080"),
        ([plain, plain, out], "second unpolarized"),
        ([plain, other_bins, out], "its bins are not"),
        ([plain, other_bins], "name the output last"),
    ):
        assert convert(list(map(str, arguments))) == 1
        assert reason in capsys.readouterr().err
        assert not out.exists()
