"""Files that version 0.1.0 wrote open whole, and its runs go on."""

import csv
import io
import json

from pytest import approx


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_grid_gives_its_predictions(run, stored):
    before = rows_of((stored / "predictions.csv").read_text())
    now = rows_of(run("predict", stored / "card.yaml").stdout)
    assert len(now) == len(before) == 61
    for old, new in zip(before, now, strict=True):
        assert float(new["prediction"]) == approx(float(old["prediction"]), rel=2e-6, abs=1e-6)


def test_the_grid_is_described_checked_and_merged(run, stored):
    assert "mellinfit 0.1.0" in run("grid", "info", stored / "photon.grid").stdout
    run("grid", "check", stored / "photon.grid")
    run("grid", "make", stored / "process.yaml", "--seed", 2, "--out", stored / "new.grid")
    run("grid", "merge", stored / "photon.grid", stored / "new.grid", "--out", stored / "both.grid")
    assert "photon" in run("grid", "info", stored / "both.grid").stdout


def test_the_result_is_reproduced(run, stored):
    result = json.loads((stored / "finished/result.json").read_text())
    printed = run("chi2", stored / "card.yaml", "--from", stored / "finished", "--json")
    assert json.loads(printed.stdout)["chi2"] == approx(result["chi2"], abs=1e-3)


def test_finished_runs_are_exported_and_reported(run, stored):
    card, finished = stored / "card.yaml", stored / "finished"
    run("export", card, "--from", finished, "--out", stored / "Set")
    assert len(list((stored / "Set").glob("*.dat"))) == 41
    page = stored / "report.html"
    run("report", card, "--from", finished, "--from", stored / "lagrange", "--out", page)
    assert page.read_text().count("0.1.0") >= 4


def test_the_same_commands_keep_finished_results(run, stored):
    card, finished = stored / "card.yaml", stored / "finished"
    before = {file: file.read_bytes() for file in finished.glob("*.csv")}
    run("fit", card, "--out", finished)
    run("replicas", card, "--out", finished, "--count", 40, "--seed", 5)
    run("scan", card, "--out", finished, "--profile", "eta_g=0:0.6:7")
    assert len(before) == 2
    assert {file: file.read_bytes() for file in before} == before


def test_an_interrupted_run_resumes_to_the_finished_one(run, stored):
    begun = (stored / "interrupted/replicas.partial.csv").read_text()
    run(
        "replicas",
        stored / "card.yaml",
        "--out",
        stored / "interrupted",
        "--count",
        40,
        "--seed",
        5,
    )
    resumed = (stored / "interrupted/replicas.csv").read_text()
    assert resumed.startswith(begun[: begun.rindex("\n")])
    unbroken = rows_of((stored / "finished/replicas.csv").read_text())
    assert len(rows_of(begun)) < len(unbroken)
    for old, new in zip(unbroken, rows_of(resumed), strict=True):
        assert float(new["chi2"]) == approx(float(old["chi2"]), abs=2e-3)


def test_a_finished_run_is_extended(run, stored):
    table = stored / "finished/replicas.csv"
    before = table.read_text()
    run("replicas", stored / "card.yaml", "--out", table.parent, "--count", 44, "--seed", 5)
    assert table.read_text().startswith(before)
    assert len(rows_of(table.read_text())) == 44
