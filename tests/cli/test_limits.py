"""Limits of the machine and of accuracy: each is met with a clear word, never a hang or a guess."""

import json
import os
import resource
import subprocess

import numpy as np
import pytest

import mellinfit

THEORY = "theory: {order: LO, mu0_squared: 1}\n"
SHAPE = "a: {value: 0.5, min: 0.1, max: 3}, b: {value: 10, min: 1, max: 12}"


def write_analysis(folder, rows, entry=""):
    table = ["observable,target,x,Q2,value,stat", *(f"g1,p,{x},4,0.1,{stat}" for x, stat in rows)]
    (folder / "d.csv").write_text("\n".join(table))
    (folder / "card.yaml").write_text(
        f"{THEORY}parameters: {{N: 1, {SHAPE}}}\npolarized: {{u: N * x^a * (1-x)^b}}\n"
        f"data: [{{table: d.csv{entry}}}]\n"
    )
    return folder / "card.yaml"


def under_limit(program, megabytes, *arguments):
    return subprocess.run(
        [program, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        env={key: value for key, value in os.environ.items() if "NUM_THREADS" not in key},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2),
        check=False,
    )


def test_a_limit_on_memory_gives_the_result_or_names_itself(program, tmp_path):
    card = write_analysis(tmp_path, [(x, 0.1) for x in np.linspace(0.01, 0.6, 100)])
    assert under_limit(program, 150, "--version").returncode == 0
    results = [under_limit(program, mb, "chi2", card, "--threads", 1) for mb in range(150, 451, 50)]
    for result in results:
        assert result.returncode == 0 or (result.returncode == 1 and "ulimit -v" in result.stderr)
    assert (results[0].returncode, results[-1].returncode) == (1, 0)

    crowd = under_limit(program, 450, "chi2", card, "--threads", 4000)
    assert crowd.returncode == 1
    assert "no further thread" in crowd.stderr


def test_absurd_sizes_are_refused_before_they_are_tried(run, tmp_path):
    card = write_analysis(tmp_path, [(0.1, 0.1)])
    assert "--threads" in run("chi2", card, "--threads", 100_000, fails=True).stderr
    os.truncate(tmp_path / "d.csv", 3 << 30)
    assert "d.csv: the file has 3072 MB" in run("chi2", card, fails=True).stderr


def test_one_point_without_an_uncorrelated_error_does_not_make_the_rest_dense(
    program, run, read_table, tmp_path
):
    rows = [(0.2, 0), *[(0.1, 0.05), (0.3, 0.02)] * 10_000]
    card = write_analysis(tmp_path, rows, ", offset: 0.01")
    result = under_limit(program, 1000, "chi2", card, "--json", "--threads", 1)
    assert result.returncode == 0, result.stderr
    # That point measures the offset exactly.
    misses = np.array([float(row["prediction"]) for row in read_table(run("predict", card))]) - 0.1
    errors = np.array([stat for _, stat in rows[1:]])
    expected = (misses[0] / 0.01) ** 2 + np.sum(((misses[1:] - misses[0]) / errors) ** 2)
    assert json.loads(result.stdout)["chi2"] == pytest.approx(expected, rel=1e-9)


@pytest.fixture
def read_table():
    def read(result):
        header, *rows = (line.split(",") for line in result.stdout.splitlines())
        return [dict(zip(header, row, strict=True)) for row in rows]

    return read


@pytest.mark.parametrize("x", [0.7, 0.8, 0.9, 0.95, 0.98])
def test_a_ratio_in_the_tail_is_right_or_noted(run, read_table, tmp_path, x):
    (tmp_path / "card.yaml").write_text(
        f"{THEORY}parameters: {{N: 0.5, {SHAPE}}}\npolarized: {{g: N * x^a * (1-x)^b}}\n"
        "unpolarized: {g: x^0.5 * (1-x)^10}\n"
    )
    (tmp_path / "t.csv").write_text(f"observable,flavour,x,Q2\ndf/f,g,1e-4,1\ndf/f,g,{x},1\n")
    result = run("predict", tmp_path / "card.yaml", tmp_path / "t.csv")
    is_right = float(read_table(result)[1]["prediction"]) == pytest.approx(0.5, rel=2e-5)
    # Beyond 0.9 the result is rounding noise, which may be right by luck.
    assert ("unreliable" in result.stderr) == (x > 0.9)
    assert is_right or x > 0.9


@pytest.mark.parametrize("remote", [False, True])
def test_compression_is_checked_at_the_minimum(program, run, tmp_path, remote):
    def card(start):
        (tmp_path / "card.yaml").write_text(
            "theory: {order: NLO, mu0_squared: 1}\n"
            f"parameters: {{N: {start}, a: {{value: 5, min: 4, max: 6}}, "
            "b: {value: 15, min: 12, max: 18}}\n"
            "polarized: {u+: 2.4 * x^0.8 * (1-x)^3, g: N * x^a * (1-x)^b}\ndata: [{table: d.csv}]\n"
        )
        return tmp_path / "card.yaml"

    rows = [f"g1,p,{x},{q2}" for x in np.geomspace(0.003, 0.7, 40) for q2 in (2, 5, 20, 100)]
    (tmp_path / "t.csv").write_text("\n".join(["observable,target,x,Q2", *rows]))
    errors = ["--noiseless", "--absolute-error", 0.002]
    (tmp_path / "d.csv").write_text(
        run("pseudodata", card(1e6), tmp_path / "t.csv", *errors).stdout
    )
    with mellinfit.serve(program=program, threads=1) as server:
        where = ["--server", server.address] if remote else []
        fit = ["--out", tmp_path, "--overwrite", "--set", "N=9e5", *where]
        assert "compression" not in run("fit", card(1e6), *fit).stderr
        assert "compression changes a prediction" in run("fit", card(1), *fit).stderr
