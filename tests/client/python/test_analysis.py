import csv
import io
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mellinfit
from mellinfit._grpc import stream


def test_describes_the_card(analysis):
    assert analysis.parameter_names == ["Nu", "Nd", "alpha"]
    assert analysis.start.tolist() == [1.3, -0.5, 0.7]
    assert analysis.bounds.tolist() == [[-np.inf, np.inf], [-np.inf, np.inf], [0.2, 2]]
    assert analysis.fixed_parameters == {"beta": 3}
    assert [(each.kind, each.indices) for each in analysis.datasets] == [("data", slice(0, 40))]


def test_predicts_what_the_command_does(analysis, card, run):
    output = run("predict", card, card.parent / "tables/my data.csv").stdout
    expected = [float(row["prediction"]) for row in csv.DictReader(io.StringIO(output))]
    assert_allclose(analysis.predict(analysis.start), expected, rtol=1e-8)


def test_outputs_agree_with_each_other(analysis, sets):
    pulls = (analysis.predict(sets) - analysis.values) / analysis.uncorrelated_errors
    assert_allclose(analysis.residuals(sets), pulls, atol=1e-9)
    assert_allclose(analysis.chi2(sets), (pulls**2).sum(axis=1), rtol=1e-9)
    assert_allclose(analysis.dataset_chi2(sets)[:, 0], analysis.chi2(sets), rtol=1e-12)
    shifts = pulls * analysis.uncorrelated_errors
    assert analysis.evaluate(sets, "chi2", shifts=shifts)["chi2"].max() < 1e-12


@pytest.mark.parametrize(
    ("function", "derivative"),
    [("residuals", "jacobian"), ("predict", "prediction_jacobian"), ("chi2", "gradient")],
)
def test_derivatives_match_finite_differences(analysis, sets, function, derivative):
    evaluate, steps = getattr(analysis, function), 1e-5 * np.eye(3)
    expected = (evaluate(sets[0] + steps) - evaluate(sets[0] - steps)).T / 2e-5
    assert_allclose(getattr(analysis, derivative)(sets[0]), expected, rtol=1e-5, atol=1e-5)


def test_shapes_follow_the_input(analysis, sets):
    assert type(analysis.chi2(list(sets[3]))) is float
    assert analysis.chi2(sets[3]) == pytest.approx(analysis.chi2(sets)[3], rel=1e-12)
    assert analysis.chi2(sets[:1]).shape == (1,)
    assert analysis.jacobian(sets[:0]).shape == (0, 40, 3)
    assert analysis.residuals(sets.reshape(5, 10, 3)).shape == (5, 10, 40)
    for same in (np.asfortranarray(sets), sets.astype(">f8"), sets[::-1].copy()[::-1]):
        assert_allclose(analysis.chi2(same), analysis.chi2(sets), rtol=1e-12)
    for wrong in (sets.T, 1.0, sets * 1j):
        with pytest.raises(ValueError, match="Nu, Nd, alpha"):
            analysis.chi2(wrong)


def test_a_failed_set_is_nan_with_its_reason(analysis, sets):
    good = analysis.chi2(sets)
    sets[1, 0], sets[4, 2] = np.nan, -5
    result = analysis.evaluate(sets, "chi2")
    assert list(result.failures) == np.flatnonzero(np.isnan(result["chi2"])).tolist() == [1, 4]
    assert result.failures[1] != result.failures[4]
    assert_allclose(np.delete(result["chi2"], [1, 4]), np.delete(good, [1, 4]), rtol=1e-12)
    with pytest.warns(mellinfit.FailedSetWarning, match="parameter"):
        assert np.isnan(analysis.chi2(sets[1]))
    assert analysis.log_probability(sets[:2]).tolist() == [pytest.approx(-good[0] / 2), -np.inf]
    assert analysis.log_probability([1, 1, 2.1]) == -np.inf


def test_predicts_a_table_of_columns(server, card):
    x = np.array([0.01, 0.1, 0.5])
    gluon = server.load(card, {"observable": "xdf", "flavour": "g", "x": x, "Q2": 2})
    assert_allclose(gluon.predict(gluon.start), 1.5 * x**0.5 * (1 - x) ** 5, rtol=1e-6)
    with pytest.raises(mellinfit.InputError):
        gluon.chi2(gluon.start)


def test_the_covariance_gives_the_same_chi2(server, card_text, tmp_path):
    rows = ["g1,p,0.1,4,0.3,0.01,0.02", "g1,p,0.3,4,0.2,0.01,-0.03"]
    header = "observable,target,x,Q2,value,stat,corr_beam"
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/my data.csv").write_text("\n".join([header, *rows]))
    (tmp_path / "card.yaml").write_text(card_text)
    analysis = server.load(tmp_path / "card.yaml")
    assert_allclose(analysis.covariance(), [[5e-4, -6e-4], [-6e-4, 10e-4]])
    miss = analysis.predict(analysis.start) - analysis.values
    expected = miss @ np.linalg.solve(analysis.covariance(), miss)
    assert analysis.chi2(analysis.start) == pytest.approx(expected)


def test_a_card_needs_no_parameters(server, tmp_path):
    (tmp_path / "card.yaml").write_text("theory: {mu0_squared: 2}\npolarized: {g: x * (1-x)^3}")
    table = {"observable": "xdf", "flavour": "g", "x": 0.5, "Q2": 2}
    fixed = server.load(tmp_path / "card.yaml", table)
    assert_allclose(fixed.predict([]), [1 / 16], rtol=1e-6)


def test_a_wrong_card_is_refused_with_its_place(server, tmp_path, card_text):
    (tmp_path / "card.yaml").write_text(card_text.replace("Nd *", "Md *"))
    with pytest.raises(mellinfit.InputError, match=r"card.yaml:10: unknown name 'Md'"):
        server.load(tmp_path / "card.yaml")
    with pytest.raises(mellinfit.InputError, match="absent.yaml"):
        server.load(tmp_path / "absent.yaml")


def test_threads_and_pickles_share_an_analysis(analysis, sets):
    expected = analysis.chi2(sets)
    with ThreadPoolExecutor(8) as pool:
        assert_allclose(list(pool.map(analysis.chi2, sets)), expected, rtol=1e-12)
    assert_allclose(pickle.loads(pickle.dumps(analysis)).chi2(sets), expected, rtol=1e-12)


@pytest.mark.parametrize("direct", [True, False])
def test_pieces_arrive_in_their_places_though_one_fails(server, card, sets, monkeypatch, direct):
    if not direct:
        monkeypatch.setattr(stream, "DirectStream", None)
    analysis = server.load(card)
    outputs = ("chi2", "jacobian")
    shifts = np.random.default_rng(1).normal(0, 0.01, analysis.residuals(sets).shape)
    whole = analysis.evaluate(sets, *outputs, shifts=shifts)

    receive, calls = analysis._transport.receive, []

    def fail_the_second(call):
        calls.append(receive(call))
        if len(calls) == 2:
            raise stream.CallFailed(grpc.StatusCode.UNAVAILABLE, "overloaded")
        return calls[-1]

    monkeypatch.setattr(analysis._transport, "receive", fail_the_second)
    monkeypatch.setattr(mellinfit.analysis, "PIECE_BYTES", 1)
    in_pieces = analysis.evaluate(sets, *outputs, shifts=shifts)
    assert len(calls) == len(sets) + 1
    for name in outputs:
        assert np.array_equal(in_pieces[name], whole[name])


def test_falls_back_to_unary_calls(server, card, analysis, sets, monkeypatch):
    expected = analysis.chi2(sets)
    assert isinstance(analysis._transport._idle[0], stream.DirectStream)
    monkeypatch.setattr(stream, "DirectStream", None)
    assert_allclose(server.load(card).chi2(sets), expected, rtol=1e-12)


@pytest.fixture(scope="module")
def fitted(run, card, tmp_path_factory):
    out = tmp_path_factory.mktemp("fit") / "out"
    run("fit", card, "--out", out)
    return json.loads((out / "result.json").read_text())


@pytest.mark.parametrize(
    ("example", "tolerance"),
    [("fit_iminuit.py", 0.02), ("fit_least_squares.py", 0.001), ("sample_emcee.py", 0.2)],
)
def test_examples_find_the_commands_minimum(repository, card, fitted, example, tolerance):
    command = [sys.executable, repository / "examples/python" / example, card, "300"]
    result = json.loads(subprocess.check_output(command, timeout=300))
    for name in ("Nu", "Nd", "alpha"):
        ours, theirs = fitted["parameters"][name], result["parameters"][name]
        assert theirs["value"] == pytest.approx(ours["value"], abs=tolerance * ours["error"])
        assert theirs["error"] == pytest.approx(ours["error"], rel=max(tolerance, 0.03))
    if example.startswith("fit"):
        assert result["chi2"] == pytest.approx(fitted["chi2"], abs=1e-3)
