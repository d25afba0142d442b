"""A converted grid with three convolutions against PineAPPL's own convolution."""

import csv
import io
import itertools

import numpy as np
import pytest

from mellinfit.pineappl_grids import main as convert

pineappl = pytest.importorskip("pineappl")

PARTONS = {21: "g", 1: "d", 2: "u", -1: "dbar", -2: "ubar"}
SCALES = (1.5, 0.7, 2.0)


def shape(kind, pid):
    """c, a and b of c x^a (1-x)^b, for unpolarized (0), polarized (1) and fragmentation (2)."""
    rank = list(PARTONS).index(pid or 21)
    return (1 + rank) * (-1) ** (kind * rank == 1), 0.2 + 0.1 * kind, 3 + rank / 2


def xfx(kind):
    def value(pid, x, _):
        c, a, b = shape(kind, pid)
        return c * x**a * max(1 - x, 0) ** b

    return value


def block(kind):
    formulas = (
        f"{name}: {{}} * x^{{}} * (1-x)^{{}}".format(*shape(kind, pid))
        for pid, name in PARTONS.items()
    )
    return "{" + ", ".join(formulas) + "}"


def filled_grid(polarized, time_like=(False, False, True)):
    boc, interpolation, convolutions = pineappl.boc, pineappl.interpolation, pineappl.convolutions
    scale_axis = interpolation.Interp(
        20.0,
        400.0,
        4,
        3,
        interpolation.ReweightingMethod.NoReweight,
        interpolation.MappingMethod.ApplGridH0,
    )
    orders = [(2, 0, 0, 0, 0), (3, 0, 0, 0, 0), (3, 0, 1, 0, 0), (3, 0, 0, 1, 0), (3, 0, 0, 0, 1)]
    grid = pineappl.grid.Grid(
        pineappl.pids.PidBasis.Pdg,
        [
            boc.Channel([([2, 21, 2], 1.0), ([1, 21, 1], 1.0), ([21, -2, 21], 0.3)]),
            boc.Channel([([2, -1, -1], 1.0), ([-1, 2, -1], -0.5)]),
        ],
        [boc.Order(*order) for order in orders],
        boc.BinsWithFillLimits.from_fill_limits([0.0, 2.0]),
        [
            convolutions.Conv(
                convolutions.ConvType(polarized and not frag, frag), 211 if frag else 2212
            )
            for frag in time_like
        ],
        [scale_axis] + [interpolation.Interp(1e-2, 1.0, 12, 3)] * 3,
        [boc.Kinematics.Scale(0), *map(boc.Kinematics.X, range(3))],
        boc.Scales(*[boc.ScaleFuncForm.Scale(0)] * 3),
    )
    random = np.random.default_rng(int(polarized))
    for order, channel, _ in itertools.product(range(len(orders)), range(2), range(10)):
        point = [random.uniform(25, 300), *random.uniform(0.03, 0.8, 3)]
        grid.fill(order, 1.0, channel, point, random.uniform(0.5, 1))
    return grid


def test_three_convolutions(run, tmp_path):
    expected, paths = [], []
    for kind in (0, 1):
        grid = filled_grid(bool(kind))
        functions = [xfx(kind), xfx(kind), xfx(2)]
        expected.append(grid.convolve(grid.convolutions, functions, lambda _: 0.2, xi=[SCALES])[0])
        paths.append(str(tmp_path / f"{kind}.pineappl"))
        grid.write(paths[-1])
    assert convert([*paths, str(tmp_path / "pion.grid")]) == 0
    (tmp_path / "card.yaml").write_text(
        "theory: {order: NLO, mu0_squared: 1, frozen: true, alphas: {value: 0.2},\n"
        + "         scales: {{mu_r: {}, mu_f: {}, mu_frag: {}}}}}\n".format(*SCALES)
        + f"unpolarized: {block(0)}\npolarized: {block(1)}\nfragmentation: {{pi+: {block(2)}}}\n"
    )
    (tmp_path / "table.csv").write_text(
        "observable,grid,bin\nxsec,pion.grid,0\nxsec_pol,pion.grid,0"
    )
    result = run("predict", tmp_path / "card.yaml", tmp_path / "table.csv")
    ours = [float(row["prediction"]) for row in csv.DictReader(io.StringIO(result.stdout))]
    np.testing.assert_allclose(ours, np.ravel(expected), rtol=1e-5)


def test_fragmentation_must_come_last(tmp_path, capsys):
    filled_grid(False, (True, False, False)).write(str(tmp_path / "first.pineappl"))
    assert convert([str(tmp_path / "first.pineappl"), str(tmp_path / "pion.grid")]) == 1
    assert "then fragmentation" in capsys.readouterr().err
