"""The cards and the Python client of the last release, taken from git, against today's program."""

import io
import json
import os
import subprocess
import sys
import tarfile

import pytest
from pytest import approx
from scipy.special import beta

import mellinfit

RELEASE = "68872b3"

# χ² at each card's own values, as that release printed it.
RELEASED_CHI2 = {
    "dis.yaml": 255.448163,
    "global.yaml": 270.385575,
    "sidis.yaml": 482.952195,
    "phenix.yaml": 260.145137,  # With its grid at LO, which takes no time to make.
    "paper/photon_fit.yaml": 309.168456,
    "paper/sea_asymmetry.yaml": 293.361472,
}

CLIENT_SCRIPT = """
import json, sys
import mellinfit
assert mellinfit.__file__.startswith(sys.argv[1]), mellinfit.__file__
connection = mellinfit.connect(sys.argv[2])
analysis = connection.load(sys.argv[3])
start = analysis.start
gluon = connection.load(sys.argv[3], {"observable": "xdf", "flavour": "g", "x": [0.1], "Q2": 1})
print(json.dumps({
    "chi2": analysis.chi2([start] * 300).tolist(),
    "residuals": analysis.residuals(start).tolist(),
    "jacobian": analysis.jacobian(start).tolist(),
    "gluon": gluon.predict(start).tolist(),
}))
"""


@pytest.fixture(scope="module")
def release(repository, tmp_path_factory):
    command = ["git", "archive", RELEASE, "client/python", "examples", "proto"]
    archive = subprocess.run(command, cwd=repository, capture_output=True, check=False)
    if archive.returncode != 0:
        pytest.skip(f"needs commit {RELEASE} in the checkout's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def server(program):
    with mellinfit.serve(program=program, threads=1) as server:
        yield server


def run_released_client(release, *arguments, env=None):
    env = {**os.environ, **(env or {}), "PYTHONPATH": str(release / "client/python")}
    result = subprocess.run(
        [sys.executable, *arguments], env=env, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("card", RELEASED_CHI2)
def test_released_cards_keep_their_numbers(run, release, shared, server, card):
    env = {"MELLINFIT_DATA": shared / "data"}
    if card == "phenix.yaml":
        folder = release / "examples/photon"
        process = folder / "phenix510.yaml"
        process.write_text(process.read_text().replace("order: NLO", "order: LO"))
        run("grid", "make", process, "--out", folder / "phenix510.grid")
    printed = run(
        "chi2", release / "examples" / card, "--json", "--server", server.address, env=env
    )
    assert json.loads(printed.stdout)["chi2"] == approx(RELEASED_CHI2[card], rel=1e-5)


def test_released_client_agrees_with_todays(release, server, stored):
    card = stored / "card.yaml"
    theirs = json.loads(
        run_released_client(release, "-c", CLIENT_SCRIPT, release, server.address, card)
    )
    analysis = server.load(card)
    assert theirs["chi2"] == [analysis.chi2(analysis.start)] * 300
    assert theirs["residuals"] == analysis.residuals(analysis.start).tolist()
    assert theirs["jacobian"] == analysis.jacobian(analysis.start).tolist()
    # The card's gluon: 0.3 x^1.5 (1 - x)^6 / B(1.5, 7).
    assert theirs["gluon"] == approx([0.3 * 0.1**1.5 * 0.9**6 / beta(1.5, 7)], rel=1e-6)


def test_released_client_sends_included_cards(release, repository, shared, server):
    script = "import mellinfit, sys; print(mellinfit.connect(sys.argv[1]).load(sys.argv[2]).points)"
    card = repository / "examples/global.yaml"
    env = {"MELLINFIT_DATA": str(shared / "data")}
    assert run_released_client(release, "-c", script, server.address, card, env=env) == "291\n"


def test_released_example_script_fits(release, stored, program):
    script = release / "examples/python/fit_least_squares.py"
    env = {"MELLINFIT_PROGRAM": str(program)}
    printed = run_released_client(release, script, stored / "card.yaml", env=env)
    chi2 = json.loads((stored / "finished/result.json").read_text())["chi2"]
    assert json.loads(printed)["chi2"] == approx(chi2, abs=1e-3)
