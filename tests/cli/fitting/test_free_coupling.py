"""A parameter as the coupling or as a normalization, against cards that hold a number there."""

import json
import re

import numpy as np
import pytest

import mellinfit

FORMS = """
parameters:
  Nu: 1.3
  Ng: 1.5
  a: {value: 0.7, min: 0.4, max: 1.2}
  %s
polarized:
  uv: Nu * x^a * (1-x)^3 * (1 + 3*x)
  dv: -0.5 * x^0.7 * (1-x)^4 * (1 + 4*x)
  g: Ng * x^0.8 * (1-x)^5
unpolarized: %s
"""
OWN_DENSITIES = "{uv: 5 * x^0.8 * (1-x)^3, dv: 3 * x^0.8 * (1-x)^4, g: 2 * x^-0.1 * (1-x)^5}"
STRONG = "strong: {value: 0.118, min: 0.110, max: 0.124}"
AT_Z = "{value: strong, q2: 8315.18}"
JETS = "STAR-2009_1JET_200GEV_CC-ALL"


def write_card(path, alphas=AT_Z, parameter=STRONG, densities="grv98-nlo", data="table: data.csv"):
    theory = f"theory: {{order: NLO, mu0_squared: 1.2, alphas: {alphas}}}"
    path.write_text(theory + FORMS % (parameter, densities) + f"data:\n  - {{{data}}}\n")
    return path


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    """With exact data from a card whose coupling is the number 0.1155."""
    folder = tmp_path_factory.mktemp("coupling")
    rows = [
        f"{observable},{target},{x:.4g},{q2}"
        for observable, target in [("g1", "p"), ("g1", "n"), ("A1", "p")]
        for x in np.geomspace(0.01, 0.6, 5)
        for q2 in (1.5, 40)
    ]
    (folder / "points.csv").write_text("\n".join(["observable,target,x,Q2", *rows]))
    truth = write_card(folder / "truth.yaml", "{value: 0.1155, q2: 8315.18}", "")
    made = run("pseudodata", truth, folder / "points.csv", "--noiseless", "--absolute-error", 0.004)
    (folder / "data.csv").write_text(made.stdout)
    return folder


@pytest.mark.parametrize(
    ("alphas", "parameter", "densities"),
    [
        (AT_Z, STRONG, "grv98-nlo"),
        (AT_Z, "strong: 0.118", OWN_DENSITIES),
        ("{lambda: strong, nf: 4}", "strong: {value: 0.3, min: 0.2, max: 0.4}", "grv98-nlo"),
    ],
)
def test_chi2_is_that_of_a_card_with_the_number(server, folder, alphas, parameter, densities):
    free = server.load(write_card(folder / "free.yaml", alphas, parameter, densities))
    assert not any("no formula depends" in note for note in free.notes)
    low, high = free.bounds[-1]
    for value in (low + share * (high - low) for share in (0.04, 0.37, 0.93)):
        number = alphas.replace("strong", str(value))
        fixed = server.load(write_card(folder / "fixed.yaml", number, "", densities))
        others = [1.25, 0.8, 0.72]
        expected = pytest.approx(fixed.chi2(others), abs=0.01, rel=2e-6)
        assert free.chi2([*others, value]) == expected


def test_grids_take_powers_of_the_free_coupling(server, folder):
    rows = [f"{kind},rhic:{JETS},{k}" for kind in ("xsec", "xsec_pol", "A_LL") for k in (0, 7)]
    (folder / "jets.csv").write_text("\n".join(["observable,grid,bin", *rows]))
    free = server.load(write_card(folder / "free.yaml"), folder / "jets.csv")
    fixed = server.load(folder / "truth.yaml", folder / "jets.csv")
    found = free.predict([*fixed.start, 0.1155])
    assert found == pytest.approx(fixed.predict(fixed.start), rel=2e-6)
    assert free.predict(free.start)[0] > 1.04 * found[0]


def test_compressed_jets_with_a_coupling_and_a_normalization(server, folder):
    rows = [f"A_LL,rhic:{JETS},{k},0.01,0.001" for k in range(0, 11, 2)]
    (folder / "asymmetries.csv").write_text("\n".join(["observable,grid,bin,value,stat", *rows]))
    data, number = "table: asymmetries.csv", "{value: 0.1213, q2: 8315.18}"
    fixed = server.load(write_card(folder / "fixed.yaml", number, "", data=data))
    parameters, data = STRONG + "\n  n: 1", data + ", normalization: n"
    free = server.load(write_card(folder / "free.yaml", parameter=parameters, data=data))
    at = np.array([1.25, 0.8, 0.72, 0.1213, 1.1])
    assert free.predict(at) == pytest.approx(1.1 * fixed.predict(at[:3]), abs=3e-7)
    slopes = (free.chi2(at + 1e-6 * np.eye(5)) - free.chi2(at - 1e-6 * np.eye(5))) / 2e-6
    assert free.gradient(at) == pytest.approx(slopes, rel=1e-4)
    assert 2 * free.residuals(at) @ free.jacobian(at) == pytest.approx(slopes, rel=1e-4)


def test_derivative_and_range(server, folder):
    free = server.load(write_card(folder / "free.yaml"))
    step = np.array([0, 0, 0, 1e-6])
    slope = (free.residuals(free.start + step) - free.residuals(free.start - step)) / 2e-6
    assert free.jacobian(free.start)[:, 3] == pytest.approx(slope, rel=1e-5, abs=1e-3)
    failures = free.evaluate(
        [[1.3, 1.5, 0.7, v] for v in (0.109, 0.11, 0.124, 0.125)], "chi2"
    ).failures
    assert list(failures) == [0, 3]
    assert all("alpha_s is outside the bounds" in reason for reason in failures.values())


def test_a_scan_names_a_coupling_outside_its_bounds(run, folder, tmp_path):
    (tmp_path / "sets.csv").write_text("strong\n0.118\n0.13\n")
    card = write_card(folder / "free.yaml")
    run("scan", card, "--points", tmp_path / "sets.csv", "--out", tmp_path / "scan")
    rows = (tmp_path / "scan/scan.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["ok", "coupling_out_of_range"]


def test_a_closure_fit_recovers_it_and_members_carry_their_own(run, folder, tmp_path):
    card = write_card(folder / "free.yaml")
    run("fit", card, "--out", tmp_path / "fit", "--local")
    found = json.loads((tmp_path / "fit/result.json").read_text())["parameters"]["strong"]
    assert found["value"] == pytest.approx(0.1155, abs=1e-6)
    assert 0 < found["error"] < 0.003

    run("replicas", card, "--from", tmp_path / "fit", "--out", tmp_path / "fit", "--count", 3)
    narrow = ["--x-min", 0.05, "--q-min", 2, "--q-max", 3]
    run("export", card, "--from", tmp_path / "fit", "--out", tmp_path / "Set", *narrow)
    table = (tmp_path / "fit/replicas.csv").read_text().splitlines()[1:]
    fitted = [float(row.split(",")[-1]) for row in table]
    files = [tmp_path / f"Set/Set{end}" for end in (".info", "_0001.dat", "_0002.dat", "_0003.dat")]
    stated = [float(re.search(r"AlphaS_MZ: (\S+)", file.read_text())[1]) for file in files]
    assert stated == pytest.approx([np.mean(fitted), *fitted], rel=1e-5)


def test_a_normalization_with_a_prior_is_the_multiplicative_error(server, folder):
    """Minimizing ((nT - D)/σ)² + ((n - 1)/β)² over n gives the covariance σ² + β² T Tᵀ."""
    number = "{value: 0.118, q2: 8315.18}"
    prior = "n: {value: 1, prior: {value: 1, error: 0.05}}"
    free = server.load(
        write_card(folder / "a.yaml", number, prior, data="table: data.csv, normalization: n")
    )
    error = server.load(
        write_card(folder / "b.yaml", number, "", data="table: data.csv, normalization: 5%")
    )
    others = [1.2, 1.0, 0.7]
    assert free.predict([*others, 1.1]) == pytest.approx(1.1 * error.predict(others), rel=1e-9)
    slope, residuals = free.jacobian([*others, 1])[:, 3], free.residuals([*others, 1])
    best = 1 - slope @ residuals / (slope @ slope)
    assert abs(best - 1) > 0.01
    assert free.chi2([*others, best]) == pytest.approx(error.chi2(others), rel=1e-9)


def test_a_fit_finds_a_normalization_beside_the_coupling(run, folder, tmp_path):
    data = "table: data.csv}\n  - {table: data.csv, name: scaled, factor: 1.25, normalization: n"
    card = write_card(folder / "both.yaml", parameter=STRONG + "\n  n: 1", data=data)
    run("fit", card, "--out", tmp_path, "--local")
    found = json.loads((tmp_path / "result.json").read_text())["parameters"]
    assert [found[name]["value"] for name in ("n", "strong")] == pytest.approx([1.25, 0.1155], 1e-5)


def test_a_fixed_parameter_is_its_number(server, folder):
    held = "strong: {value: 0.1155, fixed: true}\n  n: {value: 2, fixed: true}"
    data = "table: data.csv, factor: 2, normalization: n"
    analysis = server.load(write_card(folder / "held.yaml", parameter=held, data=data))
    assert analysis.chi2(analysis.start) < 1e-8


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"alphas": "{value: strnog, q2: 8315}"}, r"bad.yaml.*1.*no parameter.*'strong'"),
        ({"parameter": "strong: {value: 0.118, min: 0.1, max: 0.2}"}, "max 0.2 of 'strong'"),
        ({"parameter": "strong: 5"}, "alphas is strong = 5"),
        ({"data": "table: data.csv, normalization: free"}, "'free', which is no parameter"),
    ],
)
def test_refusals(server, folder, changes, words):
    with pytest.raises(mellinfit.InputError, match=re.compile(words, re.DOTALL)):
        server.load(write_card(folder / "bad.yaml", **changes))
