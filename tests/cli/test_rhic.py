"""RHIC data sets by name, with the built-in grids."""

import csv
import io
import json
import re
import shutil

import numpy as np
import pytest

THEORY = "theory: mstw2008-nlo\nunpolarized: mstw2008-nlo\n"
CARD = THEORY + "polarized: {like: dssv08}\n"
JETS = "STAR-2015_1JET_200GEV_CC-ALL"
DIJETS = "STAR-2012_2JET_510GEV_D-ALL"


@pytest.fixture
def on_card(run, shared, tmp_path):
    def run_on_card(command, text, *more, **options):
        (tmp_path / "card.yaml").write_text(text)
        environment = {"MELLINFIT_DATA": shared / "data"}
        return run(command, tmp_path / "card.yaml", *more, env=environment, **options)

    return run_on_card


def column(result, name="prediction"):
    return np.array([float(row[name]) for row in csv.DictReader(io.StringIO(result.stdout))])


def predict_rows(run, folder, card, rows):
    (folder / "card.yaml").write_text(card)
    (folder / "rows.csv").write_text("\n".join(["observable,grid,bin,channel", *rows]) + "\n")
    return column(run("predict", folder / "card.yaml", folder / "rows.csv"))


def test_every_process_file_has_its_grid_in_the_program(run, repository):
    listed = re.findall(r"^rhic:(.*)$", run("grid", "list").stdout, re.MULTILINE)
    files = sorted((repository / "grids/rhic").glob("*.yaml"))
    assert sorted(listed) == sorted(path.stem for path in files)
    assert sum(path.with_suffix(".grid").stat().st_size for path in files) < 25e6


def test_every_star_set_meets_its_own_grid(on_card, shared):
    """Loading warns if the energy, rapidities, pT or mass of a point are not those of its bin."""
    names = [
        f"{folder.name}_{observable}"
        for folder in sorted((shared / "data/commondata/rhic").glob("STAR*JET*"))
        for observable in re.findall(
            r"observable_name: (.*)", (folder / "metadata.yaml").read_text()
        )
    ]
    result = on_card(
        "chi2", CARD + f"data: {json.dumps([{'commondata': n} for n in names])}", "--json"
    )
    assert json.loads(result.stdout)["points"] == 172
    assert "warning" not in result.stderr
    assert "assumes" in result.stderr


@pytest.mark.parametrize("channel", ["", "qg", "qqbar", "other"])
def test_factored_weights_give_the_sum_in_x(run, tmp_path, channel):
    """Fixed densities are summed on the x nodes; free ones go through the factors."""
    formulas = (
        "polarized: {u: N*x^0.7*(1-x)^3, d: -0.4*N*x^0.6*(1-x)^4, ubar: 0.2*N*x^0.5*(1-x)^8,"
        " dbar: -0.1*x^0.4*(1-x)^7, s: -0.05*N*x^0.5*(1-x)^8, g: 9*N*x^1.5*(1-x)^7*(1 - 2*x)}\n"
    )
    rows = [f"xsec_pol,rhic:{name},{bin},{channel}" for name in (JETS, DIJETS) for bin in (1, 9)]
    free, fixed = (
        predict_rows(run, tmp_path, f"{THEORY}parameters: {{N: {value}}}\n{formulas}", rows)
        for value in ("1", "{value: 1, fixed: true}")
    )
    assert free == pytest.approx(fixed, rel=1e-5 if channel == "qqbar" else 1e-6)


def test_an_unknown_built_in_grid_is_refused(run):
    assert "grid list" in run("grid", "info", "rhic:STAR", fails=True).stderr


def test_phenix_jets_stay_out(on_card):
    result = on_card("chi2", CARD + "data: [commondata: PHENIX_1JET_200GEV_ALL]", fails=True)
    assert "cluster in the detector" in result.stderr


def test_an_entry_may_name_another_grid(on_card):
    other = "rhic:STAR-2009_1JET_200GEV_CC-ALL"
    mixed = on_card("predict", CARD + f"data: [{{commondata: {JETS}, grid: '{other}'}}]")
    own = on_card("predict", CARD + f"data: [commondata: {other[5:]}]")
    assert column(mixed) == pytest.approx(column(own), rel=1e-12)
    assert "is not that of" in mixed.stderr


def test_cuts_on_pt_and_mass_equal_leaving_points_out(on_card):
    def chi2(cuts, first="", second=""):
        data = f"data: [{{commondata: {JETS}{first}}}, {{commondata: {DIJETS}{second}}}]"
        return json.loads(on_card("chi2", f"{CARD}cuts: {{{cuts}}}\n{data}", "--json").stdout)

    cut = chi2("pT_min: 8, pT_max: 30, mass_min: 22.09")
    excluded = chi2("", ", exclude: [1, 2, 11]", ", exclude: 1")
    assert cut["points"] == excluded["points"] == 18
    assert cut["chi2"] == pytest.approx(excluded["chi2"], rel=1e-9)
    assert chi2("pT_min: 100", "", ", cuts: {mass_max: 30}")["points"] == 3


def test_an_entrys_scales_replace_the_cards(on_card):
    def predictions(of_card, of_entry):
        card = CARD.replace("mstw2008-nlo", f"{{like: mstw2008-nlo, scales: {{{of_card}}}}}", 1)
        data = f"data: [{{commondata: {JETS}, scales: {{{of_entry}}}}}]"
        return column(on_card("predict", card + data))

    expected = predictions("mu_r: 2, mu_f: 0.5", "")
    assert predictions("mu_r: 2, mu_f: 3", "mu_f: 0.5") == pytest.approx(expected, rel=1e-12)
    assert predictions("", "") != pytest.approx(expected, rel=0.01)


def test_errors_of_asymmetries_are_corrected(on_card):
    """The 25% polarization error of 2004 scales all predictions alike, whatever their signs."""
    name = "STAR-2004_1JET_200GEV_ALL"

    def chi2(keys):
        card = THEORY + "polarized: {like: dssv08, g: 1.1 * x^0.2 * (1-x)^4}\n"
        result = on_card("chi2", card + f"data: [{{commondata: {name}{keys}}}]", "--json")
        return json.loads(result.stdout)["chi2"], result.stderr

    corrected, notes = chi2("")
    assert "takes the sign of each value" in notes
    assert corrected == pytest.approx(chi2(", errors: {pol: ignore}, normalization: 25%")[0], 1e-6)
    assert corrected != pytest.approx(chi2(", corrections: false")[0], 1e-4)

    pions = "{commondata: PHENIX-2013_SHP_510GEV_PI0_ALL, grid: 'rhic:STAR-2012_1JET_510GEV_ALL'}"
    assert "'sys_lumi' is taken as additive" in on_card("chi2", CARD + f"data: [{pions}]").stderr


def test_a_nearly_singular_covariance_is_named_and_can_be_regularized(run, tmp_path):
    shifts = np.array([[1, 0.2], [1, 0.25], [0.3, 1]]) * [[1], [2], [3]] / 100
    values, own = np.array([0.30, 0.31, 0.28]), 1e-4
    rows = [f"alphas,4,{value},{own},{a},{b}" for value, (a, b) in zip(values, shifts, strict=True)]
    header = "observable,Q2,value,stat,shared_corr_a,shared_corr_b"
    (tmp_path / "one.csv").write_text("\n".join([header, *rows[:2]]) + "\n")
    (tmp_path / "two.csv").write_text("\n".join([header, rows[2]]) + "\n")
    card = "theory: {alphas: {value: 0.3, q2: 4}}\ndata: [table: one.csv, table: two.csv]\n"

    def chi2(more):
        (tmp_path / "card.yaml").write_text(card + more)
        result = run("chi2", tmp_path / "card.yaml", "--json")
        return json.loads(result.stdout)["chi2"], result.stderr

    assert "nearly singular" in chi2("")[1]
    covariance = shifts @ shifts.T + own**2 * np.eye(3)
    errors = np.sqrt(np.diag(covariance))
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(errors, errors))
    pulls = vectors.T @ ((0.3 - values) / errors)
    for setting, smallest in (("true", 1 / 16), ("{smallest_eigenvalue: 0.7}", 0.7)):
        found, notes = chi2(f"regularization: {setting}")
        assert found == pytest.approx(np.sum(pulls**2 / np.maximum(eigenvalues, smallest)), 1e-6)
        assert "regularized" in notes


@pytest.mark.parametrize("member", [0, 1])
def test_built_in_grids_give_jams_predictions(on_card, shared, member):
    """JAM takes the jets as narrow, and both scales at pT/2. Member 1 has a negative gluon."""
    sets = {
        ("STAR-2004", "0.2<y<0.8"): "STAR-2004_1JET_200GEV_ALL",
        ("STAR-2005", "0.2<y<0.8"): "STAR-2005_1JET_200GEV_ALL",
        ("STAR-2006", "-0.7<y<0.9"): "STAR-2006_1JET_200GEV_ALL",
        ("STAR-2012", "|y|<0.9"): "STAR-2012_1JET_510GEV_ALL",
        ("STAR-2015", "|y|<0.5"): "STAR-2015_1JET_200GEV_CC-ALL",
        ("STAR-2015", "0.5<|y|<1"): "STAR-2015_1JET_200GEV_CF-ALL",
    }
    with (shared / "reference/jets_polarized_jam.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["member"] == str(member)]
    rows = [row for key in sets for row in rows if (row["data_set"], row["rapidities"]) == key]
    expected, pt = np.array([[float(row[key]) for row in rows] for key in ("all_jam", "pt_gev")])
    scales = {"mu_r": 0.5, "mu_f": 0.5}
    card = {
        "theory": {"alphas": {"value": 0.118, "q2": 8315.18}, "masses": {"c": 1.28, "b": 4.18}},
        "polarized": {"lhapdf": f"{shared}/data/jets/JAMJETS_PPDF_nlo", "member": member},
        "unpolarized": {"lhapdf": f"{shared}/data/jets/JAMJETS_PDF_nlo", "member": member},
        "cuts": {"pT_min": 8},
        "data": [{"commondata": name, "scales": scales} for name in sets.values()],
    }
    result = on_card("predict", json.dumps(card))
    # Commondata rounds some pT by up to 0.4%, and the asymmetry grows about as pT².
    found = column(result) * (pt / column(result, "pT")) ** 2
    assert len(found) == len(expected) == 50
    if member == 1:
        assert found == pytest.approx(expected, abs=0.002)
    else:
        changes = np.sort(np.abs(found / expected - 1))
        assert changes[-2] < 0.03
        assert changes[-1] < 0.05  # 2005, at 10.7 GeV


def test_the_world_fit_describes_its_data(run, repository, shared, tmp_path):
    card = repository / "examples/world.yaml"
    if not (shared / "data/commondata/rhic/STAR-2013_1JET_510GEV").exists():
        text = (repository / "examples/data/star-jets.yaml").read_text()
        (tmp_path / "data").mkdir()
        (tmp_path / "data/star-jets.yaml").write_text(re.sub(".*STAR-2013.*\n", "", text))
        shutil.copy(repository / "examples/data/dis.yaml", tmp_path / "data")
        card = shutil.copy(card, tmp_path)
    run("fit", card, "--out", tmp_path / "fit", env={"MELLINFIT_DATA": shared / "data"})
    result = json.loads((tmp_path / "fit/result.json").read_text())
    assert result["converged"]
    assert result["chi2"] < 1.2 * result["points"]
    gluon = next(m for m in result["moments"] if (m["flavour"], m["xmin"]) == ("g", 0.05))
    assert gluon["value"] == pytest.approx(0.24, abs=0.08)  # JAM's, within two of its errors.
