"""NNLO, power corrections and e+e- through the whole program, with their real data."""

import csv
import io
import json
import os
import re
import shutil
from itertools import pairwise

import numpy as np
import pytest
import yaml

# x f at x = 0.1 from the authors' grid mstw2008nnlo.00.dat, by Q² in GeV².
FLAVOURS = ("g", "d", "u", "s", "c", "b", "dv", "uv", "cv")
MSTW_NNLO = {
    1: (1.3113, 0.44962, 0.61994, 0.052753, 0, 0, 0.29018, 0.51460, 0),
    10: (1.3533, 0.42817, 0.64137, 0.065921, 0.021069, 0, 0.27776, 0.53720, -2.5112e-4),
    100: (1.1714, 0.40490, 0.63076, 0.067574, 0.029921, 0.0094493, 0.26498, 0.53120, -3.1106e-4),
    1e4: (0.88974, 0.36525, 0.59658, 0.064261, 0.034745, 0.019279, 0.24333, 0.50701, -2.9481e-4),
}

TOY = """
theory: {order: NNLO, mu0_squared: 2.25, alphas: {value: 0.35, q2: 2.25}, masses: {c: 1.5, b: 4.5}}
parameters: {n: 1.5}
polarized: {uv: 1.3 * x^0.7 * (1-x)^3, g: n * x^0.5 * (1-x)^5}
"""

long = pytest.mark.skipif("MELLINFIT_LONG_TESTS" not in os.environ, reason="a long fit")


@pytest.fixture
def predict(run, tmp_path):
    def predict_rows(card, header, rows):
        (tmp_path / "predict.yaml").write_text(card)
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "rows.csv").write_text("\n".join(lines) + "\n")
        result = run("predict", tmp_path / "predict.yaml", tmp_path / "rows.csv")
        table = csv.DictReader(io.StringIO(result.stdout))
        return np.array([float(row["prediction"]) for row in table]), result.stderr

    return predict_rows


@pytest.fixture
def with_data(run, shared):
    return lambda *arguments: run(*arguments, env={"MELLINFIT_DATA": shared / "data"})


def fit(run, card, folder, *options):
    run("fit", card, "--out", folder, *options)
    result = json.loads((folder / "result.json").read_text())
    assert result["converged"]
    return result


def chi2_by_set(output):
    rows = [line.split() for line in output.split("chi2/N")[1].splitlines()]
    return {row[0]: (int(row[1]), float(row[2])) for row in rows if row and row[1].isdigit()}


@pytest.mark.parametrize("q2", MSTW_NNLO)
def test_mstw_nnlo_matches_the_authors_grid(predict, q2):
    rows = [*(("xf", flavour, 0.1, q2) for flavour in FLAVOURS), ("alphas", "", "", 91.1876**2)]
    found, _ = predict("unpolarized: mstw2008-nnlo", "observable,flavour,x,Q2", rows)
    print(found[:-1] - MSTW_NNLO[q2])
    assert found[-1] == pytest.approx(0.11707, 1e-4)
    for flavour, value, expected in zip(FLAVOURS, found[:-1], MSTW_NNLO[q2], strict=True):
        # As at NLO, the grid's heavy quarks differ by a constant from just above the threshold.
        close = {"c": {"abs": 2e-4}, "b": {"abs": 2e-4}, "cv": {"abs": 3e-6}, "g": {"rel": 2e-3}}
        assert value == pytest.approx(expected, **close.get(flavour, {"rel": 6e-4})), flavour


def test_an_export_has_both_sides_of_each_step(run, predict, tmp_path):
    (tmp_path / "toy.csv").write_text(
        "observable,target,x,Q2,value,stat\ng1,p,0.1,5,0.2,0.01\ng1,p,0.01,5,0.1,0.01\n"
    )
    card = tmp_path / "card.yaml"
    card.write_text(TOY + "data: [{table: toy.csv}]")
    best = fit(run, card, tmp_path / "fit")["parameters"]["n"]["value"]
    run("export", card, "--from", tmp_path / "fit", "--out", tmp_path / "Set", "--kind", "central")

    scales = [2.25 * 1.0001, 20.25 * 0.9999, 20.25 * 1.0001]
    rows = [("xdf", flavour, 0.2, q2) for flavour in ("g", "c", "b") for q2 in scales]
    header = "observable,flavour,x,Q2"
    expected, _ = predict(TOY.replace("{n: 1.5}", f"{{n: {best}}}"), header, rows)
    found, _ = predict("polarized: {lhapdf: ./Set}", header, rows)
    assert abs(expected[8]) > 1e-5 and abs(expected[2] / expected[1] - 1) > 1e-3
    assert found == pytest.approx(expected, rel=2e-4, abs=1e-12)

    info = yaml.safe_load((tmp_path / "Set/Set.info").read_text())
    knots = zip(info["AlphaS_Qs"], info["AlphaS_Vals"], strict=True)
    below, above = next((a[1], b[1]) for a, b in pairwise(knots) if a[0] == b[0] == 4.5)
    assert info["OrderQCD"] == 2
    assert above / below - 1 == pytest.approx(14 / 3 * (below / 4 / np.pi) ** 2, rel=1e-3)


def test_what_is_short_of_nnlo_is_noted(predict, repository):
    card = TOY + "unpolarized: mstw2008-nnlo\nfragmentation: kretzer-nlo"
    header = "observable,target,hadron,x,Q2,z,y,grid,bin"

    def notes(*row, card=card):
        return predict(card, header, [[*row, *[""] * (9 - len(row))]])[1]

    grid = repository / "examples/photon/rhic200.grid"
    assert "stop at NLO" in notes("A_LL", *[""] * 6, grid, 0)
    asymmetry = notes("A1h", "p", "pi+", 0.1, 5, 0.4)
    assert "approximate" in asymmetry and "not multiplicities" not in asymmetry
    assert "not multiplicities" in notes("Mh", "p", "pi+", 0.1, 5, 0.4, 0.5)
    massive = card.replace("order: NNLO", "order: NNLO, charm: fonll-a")
    assert "fixed3" in notes("g1c/F1c", "p", "", 0.01, 4, card=massive)
    assert "fixed3" not in notes("g1c/F1c", "p", "", 0.01, 40, card=massive)


def test_scale_errors_lower_the_chi2_of_dis_and_grids_together(run, repository, tmp_path):
    grid = repository / "examples/photon/rhic200.grid"
    (tmp_path / "data.csv").write_text(
        f"observable,target,x,Q2,grid,bin,value,stat\ng1,p,0.1,5,,,0.2,0.01\nxsec,,,,{grid},0,1,0.1\n"
    )
    chi2 = {}
    for choice in ("none", "seven-point"):
        (tmp_path / "card.yaml").write_text(
            f"theory: {{like: grv98-nlo, scale_errors: {choice}}}\n"
            "polarized: grsv2000-nlo\nunpolarized: grv98-nlo\ndata: [{table: data.csv}]"
        )
        chi2[choice] = float(run("chi2", tmp_path / "card.yaml").stdout.split()[2])
    assert 0 < chi2["seven-point"] < 0.01 * chi2["none"]


@pytest.mark.parametrize(
    ("name", "kind", "operation", "observable"),
    [
        ("NMC_NC_NOTFIXED", "EM-F2", "RATIO", "F2d/F2p"),
        ("NMC_NC_NOTFIXED_P", "EM-SIGMARED", "null", "sigma_r"),
    ],
)
def test_nmc_sets_are_not_read_as_f2(run, predict, tmp_path, name, kind, operation, observable):
    card = "unpolarized: grv98-nlo\n"
    value = predict(card, "observable,target,x,Q2,y", [(observable, "p", 0.02, 5, 0.7)])[0][0]
    entry = {
        **{"observable_name": kind, "process_type": "DIS_NC", "ndata": 1},
        **{"theory": {"operation": operation}, "kinematics": {"file": "bins.yaml"}},
        **{"data_central": "data.yaml", "data_uncertainties": ["errors.yaml"]},
    }
    stat = {"stat": {"treatment": "ADD", "type": "UNCORR"}}
    files = {
        "metadata": {"setname": name, "implemented_observables": [entry]},
        "bins": {"bins": [{"x": {"mid": 0.02}, "Q2": {"mid": 5}, "y": {"mid": 0.7}}]},
        "data": {"data_central": [float(value) + 0.002]},
        "errors": {"definitions": stat, "bins": [{"stat": 0.001}]},
    }
    (tmp_path / name).mkdir()
    for stem, content in files.items():
        (tmp_path / name / f"{stem}.yaml").write_text(yaml.safe_dump(content))
    (tmp_path / "card.yaml").write_text(card + f"data: [{{commondata: ./{name}}}]")
    assert float(run("chi2", tmp_path / "card.yaml").stdout.split()[2]) == pytest.approx(4)


def test_tilted_asymmetry_takes_its_side_from_the_spectrometer(run, predict, tmp_path):
    card = "polarized: grsv2000-lo\nunpolarized: grv98-lo\n"
    rows = [("A_perp", "p", 0.37, 5.5, 29.1, 92.4), ("A_perp", "p", 0.4, 12, 29.1, -92.4)]
    values, _ = predict(card, "observable,target,x,Q2,E,spin_angle", rows)
    (tmp_path / "sheet.csv").write_text(
        "Elab,THETA,X,Q2,obs,target,value,stat_u\n"
        f"29.1,5.5,0.37,5.5,Atpe,p,{values[0]},1e-4\n29.1,10.5,0.4,12,Atpe,p,{values[1]},1e-4\n"
    )
    (tmp_path / "card.yaml").write_text(card + "data: [{jam: sheet.csv}]")
    assert float(run("chi2", tmp_path / "card.yaml").stdout.split()[2]) < 1e-9


def test_jlab_example_describes_the_data(with_data, repository, tmp_path):
    result = fit(with_data, repository / "examples/jlab.yaml", tmp_path / "fit", "--local")
    assert result["points"] == 2528
    assert result["chi2"] / result["points"] <= 1.2


def test_jam_tables_warn_of_commondata_but_not_of_each_other(with_data, repository, tmp_path):
    def warned(*lists):
        paths = [str(repository / "examples/data" / name) for name in lists]
        card = {"include": paths, "polarized": "dssv08", "unpolarized": "mstw2008-nlo"}
        (tmp_path / "card.yaml").write_text(yaml.safe_dump(card))
        notes = with_data("chi2", tmp_path / "card.yaml").stderr.splitlines()
        return {note.split(": ")[1] for note in notes if "count twice" in note}

    assert not warned("jam-dis.yaml")
    assert {"E143_p_A_par", "E142_he3_A1", "HERMES_d_A_par"} <= warned("dis.yaml", "jam-dis.yaml")


def test_map_tables_have_the_size_that_published_functions_give(with_data, shared, tmp_path):
    """Units, prefactors and changes of variable, which would each be wrong by a large factor."""
    sets = {
        hadron: {"lhapdf": str(shared / f"data/lhapdf/JAM20-SIDIS_FF_{name}_nlo")}
        for hadron, name in (("pi+", "pion"), ("K+", "kaon"))
    }
    names = [path.stem for path in (shared / "data/nnlo/map-ff").glob("*PLUS_MINUS*")]
    entries = [{"map": name} for name in names]
    card = {"fragmentation": sets, "cuts": {"z_min": 0.2, "z_max": 0.8}, "data": entries}
    (tmp_path / "card.yaml").write_text(yaml.safe_dump(card))
    found = chi2_by_set(with_data("chi2", tmp_path / "card.yaml").stdout)
    assert len(names) == 44
    # These two have errors so small that other functions miss them by far.
    for name in ("total", "BELLE_PI_PLUS_MINUS_2020", "BABAR_PI_PLUS_MINUS_CONVENTIONAL"):
        del found[name]
    assert all(chi2 < 10 * points for points, chi2 in found.values())
    assert found["BELLE_PI_PLUS_MINUS"][1] < found["BELLE_PI_PLUS_MINUS"][0]


@long
def test_world_nnlo_example_describes_the_data(with_data, repository, shared, tmp_path):
    examples = shutil.copytree(repository / "examples", tmp_path / "examples")
    if not (shared / "data/commondata/rhic/STAR-2013_1JET_510GEV").exists():
        jets = examples / "data/star-jets.yaml"
        jets.write_text(re.sub(".*STAR-2013.*\n", "", jets.read_text()))
    result = fit(with_data, examples / "world-nnlo.yaml", tmp_path / "fit")
    assert result["chi2"] / result["points"] <= 1.2


@long
def test_joint_example_converges(with_data, repository, tmp_path):
    result = fit(with_data, repository / "examples/joint.yaml", tmp_path / "fit", "--local")
    assert result["points"] == 953
    assert result["chi2"] / result["points"] <= 1.8
