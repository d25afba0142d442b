"""Stored results after the card, a file or the program has changed, and two writers at once."""

import fcntl
import json
import shutil

import pytest


def edit_json(file, change):
    content = json.loads(file.read_text())
    change(content)
    file.write_text(json.dumps(content))


def as_released(content):
    content["version"] = "0.1.0"
    del content["commit"]
    content.get("settings", {}).pop("observable_hash", None)


def with_other_chi2(content):
    as_released(content)
    content.get("centre", content)["chi2"] += 0.05


@pytest.fixture
def make_part(run, card, tmp_path):
    def make(name, first=0, count=4, **options):
        rows = ["--first", first, "--count", count, "--seed", 3]
        return run("replicas", card, "--out", tmp_path / name, *rows, **options)

    return make


def test_a_reproduced_run_of_the_last_release_goes_on(run, card, make_part, replicas, tmp_path):
    make_part("a", count=2)
    edit_json(tmp_path / "a/replicas.json", as_released)
    assert "warning" not in make_part("a").stderr
    stored = json.loads((tmp_path / "a/replicas.json").read_text())
    assert stored["version"] == "0.1.0"
    assert len(stored["continued_by"]) == 1

    make_part("b", first=4)
    merge = ["merge", tmp_path / "a", tmp_path / "b", "--out"]
    assert "0.1.0" in run(*merge, tmp_path / "unchecked").stderr
    assert "warning" not in run(*merge, tmp_path / "all", "--card", card).stderr
    whole = (replicas / "replicas.csv").read_text().splitlines()
    assert (tmp_path / "all/replicas.csv").read_text().splitlines() == whole[:9]


@pytest.mark.parametrize("version", ["0.0.9", "99.0.0", ""])
def test_a_run_of_an_unknown_version_is_not_continued(run, make_part, tmp_path, version):
    make_part("a")
    edit_json(tmp_path / "a/replicas.json", lambda content: content.update(version=version))
    assert "unknown" in make_part("a", count=5, fails=True).stderr
    assert "unknown" in run("merge", tmp_path / "a", "--out", tmp_path / "all", fails=True).stderr


def test_a_run_that_is_not_reproduced_opens_but_never_grows(run, card, make_part, tmp_path):
    make_part("a")
    make_part("b", first=4)
    old = tmp_path / "a"
    edit_json(old / "replicas.json", with_other_chi2)
    before = {file: file.read_bytes() for file in old.iterdir()}

    assert "not reproduced" in make_part("a", count=5, fails=True).stderr
    assert "not reproduced" in make_part("a").stderr
    merged = ["--out", tmp_path / "all"]
    assert "its centre has" in run("merge", old, tmp_path / "b", *merged, fails=True).stderr
    assert "not reproduced" in run("merge", old, *merged, "--card", card, fails=True).stderr
    assert "not reproduced" in run("chi2", card, "--from", old).stderr
    assert "not reproduced" in run("report", card, "--from", old, "--out", tmp_path).stderr
    assert "not reproduced" in (tmp_path / "report.html").read_text()
    export = ["export", card, "--from", old, "--out", tmp_path / "Old", "--q-max", 1.5]
    assert "not reproduced" in run(*export).stderr
    assert "NOT REPRODUCED" in (tmp_path / "Old/Old.info").read_text()
    assert {file: file.read_bytes() for file in old.iterdir()} == before


def test_a_fit_that_is_not_reproduced_is_not_passed_off_as_done(run, card, fitted, tmp_path):
    shutil.copy(fitted / "result.json", tmp_path)
    edit_json(tmp_path / "result.json", with_other_chi2)
    assert "not reproduced" in run("fit", card, "--out", tmp_path, fails=True).stderr


@pytest.mark.parametrize(
    "command", [["replicas"], ["scan", "--sample", "alpha"], ["scan", "--profile", "Ng"]]
)
def test_rows_are_checked_as_well_as_the_centre(run, card, tmp_path, command):
    words = [*command, card, "--out", tmp_path, "--count"]
    run(*words, 3)
    table = tmp_path / f"{command[0]}.csv"
    rows = [line.split(",") for line in table.read_text().splitlines()]
    rows[3][2] = str(float(rows[3][2]) * 1.01)
    table.write_text("".join(",".join(row) + "\n" for row in rows))
    assert "row 2 has chi2" in run(*words, 4, fails=True).stderr


def test_replicas_are_not_exported_under_bounds_that_they_break(
    run, card, replicas, result, tmp_path
):
    best, error = (result["parameters"]["Ng"][key] for key in ("value", "error"))
    bounded = card.with_name("bounded.yaml")
    bounds = f"Ng: {{value: {best}, min: {best - error}, max: {best + error}}}"
    bounded.write_text(card.read_text().replace("Ng: {value: 0.5}", bounds))
    refusal = run("export", bounded, "--from", replicas, "--out", tmp_path / "S", fails=True)
    assert "outside the card's bounds" in refusal.stderr


def test_a_fit_on_a_bound_is_not_the_fit_of_a_card_without_it(run, card, result, tmp_path):
    low = result["parameters"]["Ng"]["value"] + result["parameters"]["Ng"]["error"]
    held = card.with_name("held.yaml")
    held.write_text(card.read_text().replace("{value: 0.5}", f"{{value: {low}, min: {low}}}"))
    run("fit", held, "--out", tmp_path)
    refusal = run("report", card, "--from", tmp_path, "--out", tmp_path, fails=True)
    assert "not this card's minimum" in refusal.stderr


@pytest.mark.parametrize("released", [False, True])
def test_a_scan_stops_when_the_grid_of_its_observable_changes(run, card, tmp_path, released):
    shutil.copy(card.with_name("data.csv"), tmp_path)
    (tmp_path / "card.yaml").write_text(card.read_text())

    def make_grid(energy):
        (tmp_path / "process.yaml").write_text(
            f"process: photon\norder: LO\nsqrt_s: {energy}\neta: [-0.35, 0.35]\npt: [10, 12]\n"
        )
        run("grid", "make", tmp_path / "process.yaml", "--out", tmp_path / "o.grid", "--threads", 1)

    def scan(out, *rows, **options):
        row = ["--lagrange", "xsec_pol,grid=o.grid,bin=0"]
        return run("scan", tmp_path / "card.yaml", *row, "--out", tmp_path / out, *rows, **options)

    make_grid(200)
    scan("a", "--count", 1)
    if released:
        edit_json(tmp_path / "a/scan.json", as_released)
        shutil.copytree(tmp_path / "a", tmp_path / "same")
        scan("same", "--count", 2)
    make_grid(510)
    assert "observable" in scan("a", "--count", 2, fails=True).stderr
    scan("b", "--first", 1, "--count", 1)
    refusal = run("merge", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "all", fails=True)
    assert "observable" in refusal.stderr


@pytest.mark.parametrize("name", ["result.json", "Set.info", "report.html"])
def test_a_second_writer_is_refused(run, card, fitted, tmp_path, name):
    folder = tmp_path / "Set"
    folder.mkdir()
    command = {
        "result.json": ["fit"],
        "Set.info": ["export", "--q-max", 1.5],
        "report.html": ["report", "--from", fitted],
    }[name] + [card, "--out", folder, "--overwrite"]
    with (folder / f".{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another process" in run(*command, fails=True).stderr
        assert not (folder / name).exists()
    run(*command)
    assert not list(folder.glob(".*"))


def test_control_characters_reach_neither_the_terminal_nor_a_set(run, card, tmp_path):
    odd = card.with_name("odd.yaml")
    odd.write_text(card.read_text() + '    name: "a\\e[2J\\x9bb"\n')
    assert "a [2J b" in run("chi2", odd).stdout
    assert "\x1b" not in run("chi2", odd, "--set", "\x1b[2J=1", fails=True).stderr
    run("export", odd, "--out", tmp_path / "S", "--q-max", 1.5, "--authors", "é\x7f\x85\u2028'")
    assert "Authors: 'é   '''\n" in (tmp_path / "S/S.info").read_text()
