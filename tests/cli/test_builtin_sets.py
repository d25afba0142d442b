"""The built-in mstw2008-nlo against its authors' numbers."""

import csv
import io

import numpy as np
import pytest

# x f at x = 0.1 from the authors' grid mstw2008nlo.00.dat, by Q² in GeV².
FLAVOURS = ("g", "d", "u", "s", "c", "b", "dv", "uv")
GRID = {
    1: (1.2217, 0.43071, 0.61043, 0.051699, 0, 0, 0.26509, 0.50390),
    10: (1.3279, 0.41604, 0.63613, 0.067846, 0.018273, 0, 0.25865, 0.52862),
    100: (1.1649, 0.39461, 0.62572, 0.070090, 0.028645, 0.0084495, 0.24830, 0.52259),
    1e4: (0.88864, 0.35615, 0.59041, 0.066687, 0.034383, 0.019235, 0.22920, 0.49768),
}


def predict(run, folder, rows):
    (folder / "card.yaml").write_text("unpolarized: mstw2008-nlo\n")
    lines = ["observable,flavour,x,Q2", *(",".join(map(str, row)) for row in rows)]
    (folder / "rows.csv").write_text("\n".join(lines) + "\n")
    output = run("predict", folder / "card.yaml", folder / "rows.csv").stdout
    return np.array([float(row["prediction"]) for row in csv.DictReader(io.StringIO(output))])


@pytest.mark.parametrize("q2", GRID)
def test_mstw_matches_the_authors_grid(run, tmp_path, q2):
    found = predict(run, tmp_path, [("xf", flavour, 0.1, q2) for flavour in FLAVOURS])
    for flavour, value, expected in zip(FLAVOURS, found, GRID[q2], strict=True):
        # The grid's heavy quarks are higher by a constant, which arises just above the threshold.
        close = {"abs": 2e-4} if flavour in "cb" else {"rel": 1.5e-3 if flavour == "g" else 3e-4}
        assert value == pytest.approx(expected, **close), flavour


def test_mstw_has_the_published_coupling(run, tmp_path):
    assert predict(run, tmp_path, [("alphas", "", "", 91.1876**2)]) == pytest.approx(0.12018, 1e-4)


def test_mstw_obeys_the_sum_rules(run, tmp_path):
    nodes, weights = np.polynomial.legendre.leggauss(80)
    root = (nodes + 1) / 2
    x, weights = root**3, weights * 1.5 * root**2

    def values(flavour):
        return predict(run, tmp_path, [("xf", flavour, max(at, 1e-11), 1) for at in x])

    assert weights @ (values("dv") / x) == pytest.approx(1, abs=1e-3)
    assert weights @ (values("uv") / x) == pytest.approx(2, abs=2e-3)
    momentum = sum(weights @ values(flavour) for flavour in ("g", "u+", "d+", "s+"))
    assert momentum == pytest.approx(1, abs=1e-3)
