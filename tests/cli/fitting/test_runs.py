"""replicas, scan, closure and merge."""

import json
import math
import shutil
import signal
import subprocess
import time

import pytest
from pytest import approx

import mellinfit

GLUON = "moment,flavour=g,Q2=10,xmin=0.05"


def summary(folder, command):
    return json.loads((folder / f"{command}.json").read_text())["summary"]


def test_replica_errors_match_the_hessian(replicas, result):
    figures = summary(replicas, "replicas")
    assert (figures["converged"], figures["failed"]) == (200, 0)
    for name, entry in result["parameters"].items():
        assert figures["columns"][name]["deviation"] == approx(entry["error"], rel=3 / 20)
    assert len(figures["moments"]) == len(result["moments"]) == 5
    for moment in result["moments"]:
        spread = figures["moments"][f"{moment['flavour']}[{moment['xmin']:g}:1]"]
        assert spread["central"] == approx(moment["value"], abs=1e-4)
        assert spread["deviation"] == approx(moment["error"], rel=3 / 20)


def test_a_replica_is_the_same_alone_and_on_a_server(run, card, replicas, server, tmp_path):
    parts = {
        "a": (0, 7, []),
        "b": (7, 1, ["--server", server.address]),
        "c": (8, 12, ["--batch", 5]),
    }
    for name, (first, count, options) in parts.items():
        rows = ["--first", first, "--count", count]
        run("replicas", card, "--out", tmp_path / name, "--seed", 3, *rows, *options)
    run("merge", *(tmp_path / name for name in "cab"), "--out", tmp_path)
    merged = (tmp_path / "replicas.csv").read_text().splitlines()
    assert merged == (replicas / "replicas.csv").read_text().splitlines()[:21]


def test_a_replica_is_the_fit_of_its_pseudodata(run, card, replicas, tmp_path, read_csv):
    shifted = read_csv(run("pseudodata", card, "--replica", 5, "--seed", 3).stdout)
    rows = read_csv(card.with_name("data.csv").read_text())
    lines = [
        ",".join({**row, "value": point["replica_value"]}.values())
        for row, point in zip(rows, shifted, strict=True)
    ]
    (tmp_path / "data.csv").write_text("\n".join([",".join(rows[0]), *lines]))
    (tmp_path / "card.yaml").write_text(card.read_text())
    run("fit", tmp_path / "card.yaml", "--out", tmp_path)
    result = json.loads((tmp_path / "result.json").read_text())
    replica = read_csv((replicas / "replicas.csv").read_text())[5]
    assert float(replica["chi2"]) == approx(result["chi2"], abs=1e-4)
    for name, entry in result["parameters"].items():
        assert float(replica[name]) == approx(entry["value"], abs=0.01 * entry["error"])


@pytest.mark.parametrize("interruption", ["ctrl-c", "kill", "lost server"])
def test_an_interrupted_run_resumes(run, program, card, replicas, tmp_path, interruption):
    command = ["replicas", card, "--out", tmp_path, "--seed", 3, "--count", 200]
    partial = tmp_path / "replicas.partial.csv"
    with mellinfit.serve(program=program, threads=1) as server:
        slowly = ["--batch", 1, "--jobs", 1, "--server", server.address, "--retry-seconds", 0.2]
        with subprocess.Popen(
            [program, *map(str, command + slowly)],
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while not (partial.exists() and partial.read_text().count("\n") > 3):
                assert process.poll() is None
                time.sleep(0.001)
            victim = server.process if interruption == "lost server" else process
            victim.send_signal(signal.SIGINT if interruption == "ctrl-c" else signal.SIGKILL)
    assert process.returncode != 0
    assert "already holds" in run(*command).stderr
    assert (tmp_path / "replicas.csv").read_text() == (replicas / "replicas.csv").read_text()
    assert "'seed' differs" in run(*command[:4], "--count", 200, fails=True).stderr


def test_replicas_take_lhapdf_members_in_turn(run, tmp_path, read_csv):
    # The members' gluons are the constants 2, 1 and 3, and Δg/g is measured as 0.5.
    (tmp_path / "Flat").mkdir()
    (tmp_path / "Flat/Flat.info").write_text("Format: lhagrid1\nNumMembers: 3\nErrorType: replicas")
    for member, gluon in enumerate([2, 1, 3]):
        grid = "0.01 0.1 0.6 1\n1 2 3 4\n21\n" + f"{gluon}\n" * 16
        (tmp_path / f"Flat/Flat_{member:04}.dat").write_text(f"Format: lhagrid1\n---\n{grid}---\n")
    (tmp_path / "data.csv").write_text("observable,flavour,x,Q2,value,stat\ndf/f,g,0.5,2,0.5,1e-5")
    (tmp_path / "card.yaml").write_text(
        "theory: {mu0_squared: 2}\nparameters: {N: 1}\npolarized: {g: 4 * N * x * (1-x)}\n"
        "unpolarized: {lhapdf: ./Flat, member: replica}\ndata: [{table: data.csv}]"
    )
    run("replicas", tmp_path / "card.yaml", "--out", tmp_path, "--first", 1, "--count", 3)
    rows = read_csv((tmp_path / "replicas.csv").read_text())
    assert [float(row["N"]) for row in rows] == approx([1.5, 0.5, 1.5], rel=1e-3)


def test_failed_replicas_are_counted_and_fail_every_command(
    run, card, replicas, tmp_path, read_csv
):
    failed = run(
        "replicas", card, "--out", tmp_path / "a", "--count", 4, "--max-iterations", 1, fails=True
    )
    assert failed.returncode == 2
    assert "failed_iteration_limit" in failed.stdout
    rows = read_csv((tmp_path / "a/replicas.csv").read_text())
    assert max(int(row["iterations"]) for row in rows) == 1
    stopped = [row["status"] for row in rows].count("iteration_limit")
    assert summary(tmp_path / "a", "replicas")["failed"] == stopped > 0

    damaged = shutil.copytree(replicas, tmp_path / "b")
    table = damaged / "replicas.csv"
    table.write_text(table.read_text().replace("converged", "blocked", 5))
    for command, out, written in [
        ("export", "Set", "Set/Set.info"),
        ("report", "page.html", "page.html"),
    ]:
        assert (
            run(command, card, "--from", damaged, "--out", tmp_path / out, fails=True).returncode
            == 2
        )
        assert "5 of 200 replicas FAILED" in (tmp_path / written).read_text()
    assert "BIASED" in run("merge", damaged, "--out", tmp_path / "c", fails=True).stderr


def test_a_grid_and_a_file_give_the_chi2_of_their_points(run, card, tmp_path, read_csv):
    axes = ["--grid", "Nu=1:2:3", "--grid", "alpha=0.5:1:2"]
    assert run("scan", card, "--out", tmp_path, *axes, "--print-size").stdout == "6\n"
    run("scan", card, "--out", tmp_path / "grid", *axes)
    grid = read_csv((tmp_path / "grid/scan.csv").read_text())
    assert (grid[2]["Nu"], grid[2]["alpha"]) == ("1.5", "0.5")
    alone = json.loads(run("chi2", card, "--set", "Nu=1.5", "--set", "alpha=0.5", "--json").stdout)
    assert float(grid[2]["chi2"]) == approx(alone["chi2"], rel=1e-12)

    (tmp_path / "points.csv").write_text("alpha,Nu\n-30,1\n0.5,1.5\n")
    run("scan", card, "--out", tmp_path, "--points", tmp_path / "points.csv")
    bad, good = read_csv((tmp_path / "scan.csv").read_text())
    assert bad["status"] != "ok"
    assert math.isnan(float(bad["chi2"]))
    assert float(good["chi2"]) == approx(alone["chi2"], rel=1e-12)


def test_ranges_of_a_sample_merge_to_the_whole(run, card, tmp_path):
    sample = ["scan", card, "--sample", "Nu=1:2", "--sample", "alpha", "--seed", 2]
    run(*sample, "--out", tmp_path / "whole", "--count", 20000)
    run(*sample, "--out", tmp_path / "a", "--count", 9001)
    run(*sample, "--out", tmp_path / "b", "--first", 9001, "--count", 10999)
    run("merge", tmp_path / "a", tmp_path / "b", "--out", tmp_path)
    assert (tmp_path / "scan.csv").read_bytes() == (tmp_path / "whole/scan.csv").read_bytes()


def test_profile_and_lagrange_intervals_match_the_hessian(run, card, result, tmp_path):
    run("scan", card, "--out", tmp_path / "profile", "--profile", "Ng")
    run("scan", card, "--out", tmp_path / "lagrange", "--lagrange", GLUON)
    moment = next(m for m in result["moments"] if (m["flavour"], m["xmin"]) == ("g", 0.05))
    for name, column, expected in [
        ("profile", "Ng", result["parameters"]["Ng"]),
        ("lagrange", "value", moment),
    ]:
        interval = summary(tmp_path / name, "scan")["columns"][column]
        assert interval["best"] == approx(expected["value"], abs=1e-3 * expected["error"])
        assert (interval["high"] - interval["low"]) / 2 == approx(expected["error"], rel=0.02)


def test_random_starts_return_to_the_minimum(run, card, result, tmp_path):
    run("scan", card, "--out", tmp_path, "--starts", "--count", 20)
    figures = summary(tmp_path, "scan")
    assert figures["best_chi2"] == approx(result["chi2"], abs=1e-4)
    assert figures["in_band"] >= 18


def test_intervals_cover_the_truth(run, card, set_truth, tmp_path):
    run("closure", card, "--out", tmp_path, "--count", 1000, *set_truth)
    figures = summary(tmp_path, "closure")
    assert figures["mean_chi2"] == approx(40 - 5, abs=3 * math.sqrt(2 * 35 / 1000))
    for column in figures["columns"].values():
        assert column["coverage"] == approx(0.6827, abs=3 * column["coverage_error"])


def test_the_intervals_of_replicas_cover_the_truth(run, card, set_truth, tmp_path):
    run("closure", card, "--out", tmp_path, "--count", 60, "--replicas", 25, *set_truth)
    columns = summary(tmp_path, "closure")["columns"]
    for name in ("sigma[0.001:1]", "g[0.05:1]", "xg[0.1]"):
        assert columns[name]["coverage"] == approx(0.6827, abs=3 * columns[name]["coverage_error"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "exactly one kind"),
        (["--grid", "Nu"], "neither a range nor two bounds"),
        (["--grid", "Nu=2:1:5"], "not a range"),
        (["--grid", "alpha=0:1:5"], "leaves the bounds"),
        (["--grid", "Nu=1:2:5", "--first", 5], "no row 5"),
        (["--sample", "alpha"], "--count"),
        (["--lagrange", "moment,g"], "COLUMN=VALUE"),
    ],
)
def test_a_wrong_scan_is_refused_before_anything_is_written(run, card, tmp_path, options, message):
    assert message in run("scan", card, "--out", tmp_path / "scan", *options, fails=True).stderr
    assert not (tmp_path / "scan").exists()
