"""The default searches on the forms that papers use, against the lowest minima known.

They take about 20 CPU minutes. `pytest -s` prints each fit, and the CPU times.
"""

import json
import os
import re

import numpy as np
import pytest
import yaml

pytestmark = pytest.mark.skipif(
    "MELLINFIT_LONG_TESTS" not in os.environ, reason="set MELLINFIT_LONG_TESTS"
)

LOWEST = {
    "dssv": 223.44,
    "dssv-sidis": 407.65,
    "chebyshev": 217.31,
    "jam": 212.10,
    "jam-bounded": 212.10,
}


@pytest.fixture
def timed(run, shared):
    """Runs the program, and returns its CPU time."""

    def run_timed(*arguments):
        before = os.times()
        run(*arguments, env={"MELLINFIT_DATA": shared / "data"})
        after = os.times()
        return sum(after[2:4]) - sum(before[2:4])

    return run_timed


def rough_start(card, random):
    """Scales each power by 0.5 to 1.5, and each other parameter by 0.3 to 2 with a shift."""
    text = card.read_text()
    powers = re.findall(r"\^(\w+)", text)
    for name, given in yaml.safe_load(text)["parameters"].items():
        value = given["value"] if isinstance(given, dict) else given
        if name in powers:
            start = value * random.uniform(0.5, 1.5)
        else:
            start = value * random.uniform(0.3, 2) + 0.05 * random.normal()
        yield from ("--set", f"{name}={start}")


@pytest.mark.parametrize("form", LOWEST)
def test_rough_starts_reach_the_lowest_minimum(timed, shared, tmp_path, form):
    card = shared / f"faults/fitting/{form}.yaml"
    random = np.random.default_rng(1)
    above = []
    for _ in range(20):
        seconds = timed("fit", card, "--out", tmp_path, "--overwrite", *rough_start(card, random))
        result = json.loads((tmp_path / "result.json").read_text())
        print(f"{form}: chi2 = {result['chi2']:.2f} in {seconds:.1f} CPU s")
        above.append(result["chi2"] - LOWEST[form] if result["converged"] else np.inf)
    assert sum(excess < 1 for excess in above) >= 19


@pytest.mark.parametrize("form", LOWEST)
def test_replicas_are_as_low_as_with_fifty_random_starts(timed, shared, tmp_path, read_csv, form):
    card = shared / f"faults/fitting/{form}.yaml"
    count = 100
    timed("fit", card, "--out", tmp_path)

    def replicas(name, *options):
        folder = tmp_path / name
        common = ("--from", tmp_path, "--out", folder, "--count", count, "--seed", 1)
        seconds = timed("replicas", card, *common, *options)
        rows = read_csv((folder / "replicas.csv").read_text())
        converged = sum(row["status"] == "converged" for row in rows)
        print(f"{form}, {name}: {converged} converged, {seconds / count:.3f} CPU s each")
        assert converged >= 0.98 * count
        return np.array([float(row["chi2"]) for row in rows])

    excess = replicas("default") - replicas("thorough", "--random-starts", 50)
    error = excess.std() / count**0.5
    print(f"{form}: the default is above by {excess.mean():.2f} ± {error:.2f}")
    assert excess.mean() <= 2 * error
