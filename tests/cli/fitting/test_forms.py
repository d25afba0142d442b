"""Fits with limits, valleys, priors and several minima, checked by SciPy or by algebra."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

X = np.geomspace(0.02, 0.7, 12)


def fit_gluon(run, folder, parameters, formula, values, *options):
    """Fits x Δg at the input scale, where it is the formula itself, with errors of 0.01."""
    rows = [f"xdf,g,{x},2,{value},0.01" for x, value in zip(X, values, strict=True)]
    (folder / "data.csv").write_text("\n".join(["observable,flavour,x,Q2,value,stat", *rows]))
    (folder / "card.yaml").write_text(
        "theory: {order: LO, mu0_squared: 2, alphas: {value: 0.3, q2: 2}}\n"
        f"parameters: {{{parameters}}}\npolarized: {{g: '{formula}'}}\ndata: [{{table: data.csv}}]"
    )
    run("fit", folder / "card.yaml", "--out", folder, "--overwrite", *options)
    return json.loads((folder / "result.json").read_text())


def values_of(result):
    return [entry["value"] for entry in result["parameters"].values()]


@pytest.mark.parametrize("start", [1, 0])
def test_a_local_fit_crosses_the_valley_at_zero_normalization(run, tmp_path, start):
    # From N > 0 the way to N < 0 leads through N = 0 with c infinite.
    data = -0.2 * X**0.5 * (1 - X) ** 4 * (1 - 30 * X)
    parameters = f"N: {start}, a: 0.6, b: 3, c: 5"
    result = fit_gluon(run, tmp_path, parameters, "N*x^a*(1-x)^b*(1+c*x)", data, "--local")
    assert values_of(result) == approx([-0.2, 0.5, 4, -30], rel=1e-5)
    assert result["iterations"] < 30


@pytest.mark.parametrize(
    ("power", "resting"),
    [
        ("b", ["b"]),
        ("(b + 2*a)", ["a", "b"]),
        ("(b - exp(a))", ["a", "b"]),
    ],
)
def test_a_fit_slides_along_a_limit_and_names_it(run, tmp_path, power, resting):
    # The data want the power -0.5 of 1-x, and its limit is 0.
    data = 0.3 * X**0.9 * (1 - X) ** -0.5
    result = fit_gluon(run, tmp_path, "N: 1, a: 0.6, b: 3", f"N*x^a*(1-x)^{power}", data, "--local")
    on_limit = least_squares(lambda p: (p[0] * X ** p[1] - data) / 0.01, [1, 1], xtol=1e-14)
    assert result["converged"]
    assert result["chi2"] == approx(2 * on_limit.cost, abs=1e-5)
    assert values_of(result)[:2] == approx(on_limit.x, rel=1e-4)
    assert result["limits"] == [
        {"power": "the power of 1-x in g", "value": 0, "side": "lower", "parameters": resting}
    ]
    assert [entry["status"] for entry in result["parameters"].values()].count("free") == 2
    error = np.sqrt(np.linalg.inv(on_limit.jac.T @ on_limit.jac)[0, 0])
    assert result["parameters"]["N"]["error"] == approx(error, rel=1e-3)


def test_the_search_leaves_a_local_minimum(run, tmp_path):
    # One peak can take either of two, and the start lies at the smaller.
    data = 0.5 * X**0.7 * (1 - X) ** 20 - 40 * X**5 * (1 - X) ** 4
    card = (run, tmp_path, "N: 0.5, a: 0.7, b: 20", "N*x^a*(1-x)^b", data)
    local, searched = fit_gluon(*card, "--local"), fit_gluon(*card)
    lowest = least_squares(
        lambda p: (p[0] * X ** p[1] * (1 - X) ** p[2] - data) / 0.01, [-40, 5, 4], xtol=1e-14
    )
    assert local["chi2"] > 2 * lowest.cost + 10
    assert searched["chi2"] == approx(2 * lowest.cost, abs=1e-4)
    assert searched["minima"][0]["found"] > 1


def test_priors_add_to_chi2_and_fluctuate_in_replicas(run, tmp_path):
    shape = X * (1 - X) ** 3
    parameters = (
        "N: {value: 1, prior: {value: 2, error: 0.05}}, c: {value: 0, prior: {value: 3, error: 7}}"
    )
    result = fit_gluon(run, tmp_path, parameters, "N*x*(1-x)^3", 1.8 * shape)
    weights = np.array([np.sum(shape**2) / 0.01**2, 1 / 0.05**2])
    assert values_of(result)[0] == approx(np.average([1.8, 2], weights=weights), rel=1e-5)
    assert values_of(result)[1] == approx(3, abs=1e-4 * 7)
    assert result["chi2"] == approx(0.2**2 / np.sum(1 / weights), rel=1e-5)
    assert (result["datasets"]["priors"]["kind"], result["points"]) == ("constraint", 12)

    run("replicas", tmp_path / "card.yaml", "--out", tmp_path, "--count", 800)
    columns = json.loads((tmp_path / "replicas.json").read_text())["summary"]["columns"]
    for name, error in [("N", np.sum(weights) ** -0.5), ("c", 7)]:
        assert result["parameters"][name]["error"] == approx(error, rel=1e-5)
        assert columns[name]["deviation"] == approx(error, rel=3 / 40)


def test_scouts_find_three_peaks_with_any_number_of_threads(run, tmp_path):
    peaks = [(0.5, 0.7, 25), (-300, 4, 12), (900, 9, 4)]
    data = sum(n * X**a * (1 - X) ** b for n, a, b in peaks)
    parameters = ", ".join(f"N{k}: 0.1, a{k}: 0.{k + 4}, b{k}: {k + 3}" for k in range(3))
    formula = " + ".join(f"N{k}*x^a{k}*(1-x)^b{k}" for k in range(3))
    one, two = (fit_gluon(run, tmp_path, parameters, formula, data, "--threads", n) for n in "12")
    assert 128 < one["starts"] <= 150
    assert (one["parameters"], one["minima"]) == (two["parameters"], two["minima"])
    found = sorted(np.reshape(values_of(one), (3, 3)), key=lambda shape: shape[1])
    assert np.array(found) == approx(np.array(peaks), rel=1e-3)
