"""NUTS against posteriors that are known: a Gaussian, and one that quadrature can integrate."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

import mellinfit

pytest.importorskip("blackjax", reason="needs JAX and BlackJAX")
jax = pytest.importorskip("jax")
sample = pytest.importorskip("mellinfit.nuts").sample
Posterior = pytest.importorskip("mellinfit.nuts._posterior").Posterior

LONG = pytest.mark.skipif(not os.environ.get("MELLINFIT_LONG_TESTS"), reason="a long test")


def variant(card, name, *changes):
    text = card.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    card.with_name(name).write_text(text)
    return card.with_name(name)


def test_on_a_linear_problem_nuts_replicas_and_the_hessian_agree(run, card, tmp_path):
    changes = (
        ("alpha: {value: 0.7, min: 0.2, max: 2}", "Ng: 1"),
        ("^alpha", "^0.7"),
        ("g: 1.5", "g: Ng"),
    )
    linear = variant(card, "linear.yaml", *changes)
    analysis = mellinfit.load(linear, threads=1)
    fit = analysis.fit(local=True)
    samples = sample(analysis, fit, draws=250, warmup=100, keep=4000, seed=1)
    assert samples.converged
    assert samples.totals["divergent"] == 0
    whitening = np.linalg.inv(np.linalg.cholesky(fit.covariance))
    for drawn in (samples.values, analysis.replicas(4000, 1, start=fit, random_starts=0).values):
        pulls = (drawn - fit.values) @ whitening.T
        assert pulls.mean(axis=0) == pytest.approx(np.zeros(3), abs=0.07)
        assert np.cov(pulls.T) == pytest.approx(np.eye(3), abs=0.1)

    run("report", linear, "--from", samples.save(tmp_path), "--out", tmp_path / "page.html")
    assert "central 68% of 4000 samples" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("flat_in", ["coefficients", "parameters"])
def test_the_prior_is_the_stated_one(card, flat_in):
    """The data do not want this term, so its power fills its range from a bound to the limit 50."""
    gluon = ("g: 1.5", "g: N * x * (1-x)^b + 1.5")
    held = ("{value: 1.3}", "{value: 1.3, fixed: true}"), ("-0.5}", "-0.5, fixed: true}")
    free = (
        ("alpha: {value: 0.7, min: 0.2, max: 2}", "N: 1\n  b: {value: 30, min: 20}"),
        ("^alpha", "^0.7"),
    )
    analysis = mellinfit.load(variant(card, "prior.yaml", gluon, *held, *free), threads=1)
    samples = sample(analysis, [0, 30], draws=400, warmup=150, flat_in=flat_in, keep=6400)

    # χ² is quadratic in N, so N integrates out exactly. ∫ x (1-x)^b dx = 1 / ((b + 1)(b + 2)).
    b = np.arange(20.05, 50, 0.1)
    at_zero = np.column_stack([0 * b, b])
    residuals, slopes = analysis.residuals(at_zero), analysis.jacobian(at_zero)[..., 0]
    curvature = (slopes**2).sum(axis=1)
    lowest = (residuals**2).sum(axis=1) - (residuals * slopes).sum(axis=1) ** 2 / curvature
    density = np.exp((lowest.min() - lowest) / 2) / np.sqrt(curvature)
    if flat_in == "coefficients":
        density /= (b + 1) * (b + 2)
    mean = np.average(b, weights=density)
    deviation = np.average((b - mean) ** 2, weights=density) ** 0.5
    drawn = samples.values[:, 1]
    assert 20 <= drawn.min() < drawn.max() <= 50
    assert [drawn.mean(), drawn.std()] == pytest.approx([mean, deviation], abs=0.12 * deviation)


def test_chains_that_are_too_short_are_flagged(run, card, analysis, tmp_path):
    samples = sample(analysis, analysis.start, chains=2, draws=20, warmup=50)
    assert not samples.converged
    folder, out = samples.save(tmp_path / "short"), tmp_path / "Set"
    narrow = ["--x-min", 0.1, "--q-min", 5, "--q-max", 6]
    assert run("export", card, "--from", folder, "--out", out, *narrow, fails=True).returncode == 2
    assert "NOT CONVERGED" in (out / "Set.info").read_text()


def test_the_example(repository, card, tmp_path):
    subprocess.run(
        [sys.executable, repository / "examples/python/sample_nuts.py", card, tmp_path, "300"],
        check=True,
        timeout=600,
    )
    samples = mellinfit.open_result(tmp_path)
    assert samples.summary["mean"].tolist() == pytest.approx([1.3, -0.5, 0.7], abs=0.1)


@LONG
def test_the_dis_fit_converges(repository):
    samples = sample(mellinfit.load(repository / "examples/dis.yaml"), seed=1)
    assert samples.converged, samples.warnings


@pytest.mark.parametrize(
    "held", ["3", "{value: 3, min: 0}", "{value: 3, prior: {value: 3, error: 1}}"]
)
def test_a_group_with_a_bound_or_a_prior_keeps_its_parameters(server, card, held):
    changes = ("1 + 3*x", "1 + c*x"), ("  beta:", f"  c: {held}\n  beta:")
    analysis = server.load(variant(card, "group.yaml", *changes))
    with jax.enable_x64(True), jax.disable_jit():
        posterior = Posterior(analysis, analysis.start, flat_in_coefficients=True)
        position, _ = posterior.locate(jax.numpy.asarray(analysis.start))
        assert np.asarray(posterior.parameters(position)) == pytest.approx(analysis.start)
    size = 1.3 * math.gamma(1.7) * math.gamma(4) / math.gamma(5.7) if held == "3" else 1.3
    assert np.asarray(position)[0] == pytest.approx(size)
    if held == "3":
        assert np.asarray(position)[3] == pytest.approx(3 * size)
