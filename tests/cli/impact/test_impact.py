"""impact, and what export and report make of it."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import mellinfit


def pulls(reweighted, refit, effective):
    """Of the values and of the errors, in units of their statistical uncertainty."""
    error = refit["prediction_error"]
    values = (reweighted["prediction"] - refit["prediction"]) / (error / np.sqrt(effective))
    errors = (reweighted["prediction_error"] / error - 1) * np.sqrt(2 * effective)
    return np.abs([*values, *errors])


def test_a_profile_is_the_refit_of_a_linear_card(impact, probe, study):
    stored = impact("old-fit", "profile")
    profiled, refit = probe("new.yaml", "profile"), probe("new.yaml", "refit")
    pd.testing.assert_frame_equal(profiled, refit, rtol=1e-4)
    assert all(refit["prediction_error"] < 0.9 * probe("old.yaml", "old-fit")["prediction_error"])
    old, new = (json.loads((study / f / "result.json").read_text()) for f in ("old-fit", "refit"))
    assert stored["chi2_after"] + stored["penalty"] == approx(new["chi2"] - old["chi2"], abs=1e-3)

    impact("old-fit", "wide", "--tolerance", 2)
    wide = probe("new.yaml", "refit", "--tolerance", 2)
    pd.testing.assert_frame_equal(probe("old.yaml", "wide"), wide, rtol=1e-4)


def test_reweighting_is_the_refit_with_giele_and_kellers_weights(impact, probe, replicas):
    refit = probe("new.yaml", "refit")
    stored = impact(replicas, "weighted")
    weights = np.array(stored["replicas"]["weight"])
    effective = stored["effective_replicas"]
    assert effective == approx(np.exp(-weights @ np.log(weights)))
    assert effective > 500
    assert not stored["warnings"]
    assert max(pulls(probe("new.yaml", "weighted"), refit, effective)) < 3

    other = impact(replicas, "nnpdf", "--weights", "nnpdf")
    chi2 = np.array(other["replicas"]["chi2"])
    expected = chi2**15.5 * np.exp(-chi2 / 2)
    assert other["replicas"]["weight"] == approx(expected / expected.sum())
    assert max(pulls(probe("new.yaml", "nnpdf"), refit, other["effective_replicas"])) > 6


def test_reweighting_real_replicas_agrees_with_new_replicas(
    run, table, repository, shared, tmp_path
):
    # The new data are real too: HERMES's on the deuteron.
    card, new = repository / "examples/dis.yaml", "HERMES_NC_7GEV_ED_G1"
    (tmp_path / "old.yaml").write_text(f"include: [{card}]\nomit: {new}")
    rows = [f"xdf,{flavour},{x},10" for flavour in ("u+", "d+", "g") for x in (0.03, 0.3)]
    (tmp_path / "probes.csv").write_text("\n".join(["observable,flavour,x,Q2", *rows]))

    def here(*words):
        return run(*words, env={"MELLINFIT_DATA": shared / "data"}, cwd=tmp_path)

    count = 500
    quick = ["--count", count, "--local", "--random-starts", 0]
    here("replicas", "old.yaml", "--out", "old", *quick)
    here("replicas", card, "--out", "refit", "--seed", 1, *quick)
    here("impact", card, "--from", "old", "--new", new, "--out", "weighted")
    effective = json.loads((tmp_path / "weighted/impact.json").read_text())["effective_replicas"]
    before, weighted, refit = (
        table(here("predict", own, "probes.csv", "--from", folder, "--errors"))
        for own, folder in [("old.yaml", "old"), (card, "weighted"), (card, "refit")]
    )
    assert max(pulls(weighted, refit, 1 / (1 / effective + 1 / count))) < 3
    assert max(pulls(before, refit, count / 2)) > 4


def test_skewed_replicas_draw_a_warning_once_the_new_data_matter(here, study, table):
    # With its best value as a bound, half of the replicas have the same gluon.
    best = json.loads((study / "old-fit/result.json").read_text())["parameters"]["Ng"]["value"]
    bound = f"parameters: {{Ng: {{value: {best + 1}, min: {best}}}}}"
    (study / "bounded.yaml").write_text(f"include: [old.yaml]\n{bound}")
    (study / "gluon.yaml").write_text("include: [bounded.yaml]\ndata: [{table: gluon.csv}]")
    quick = ["--count", 400, "--random-starts", 0, "--local"]
    here("replicas", "bounded.yaml", "--out", "bounded", *quick)
    predicted = here("predict", "bounded.yaml", "probes.csv", "--from", "bounded", "--errors")
    value, error = table(predicted).loc[0, ["prediction", "prediction_error"]]
    words = ["impact", "gluon.yaml", "--from", "bounded", "--new", "gluon", "--overwrite"]
    for width, warns in [(0.5, True), (5, False)]:
        (study / "gluon.csv").write_text(
            f"observable,flavour,x,Q2,value,stat\nxdf,g,0.1,10,{value + error},{width * error}"
        )
        assert ("not Gaussian" in here(*words, "--out", "gluon").stderr) == warns


def test_few_effective_replicas_are_a_warning_and_then_a_failure(here, study, table, replicas):
    card = "include: [old.yaml]\ndata: [{table: sharp.csv, name: SHARP}]"
    (study / "sharp.yaml").write_text(card)
    (study / "point.csv").write_text("observable,flavour,x,Q2\nxdf,g,0.1,10")
    row = table(here("predict", "old.yaml", "point.csv", "--from", "old-fit", "--errors")).iloc[0]
    words = ["impact", "sharp.yaml", "--from", replicas, "--new", "SHARP", "--overwrite"]
    for share, fails, message in [(5e-3, False, "uncertain by"), (1e-4, True, "NOT AN UNCERT")]:
        values = f"{row['prediction']},{share * row['prediction_error']}"
        (study / "sharp.csv").write_text(
            f"observable,flavour,x,Q2,value,stat\nxdf,g,0.1,10,{values}"
        )
        result = here(*words, "--out", "sharp", fails=fails)
        assert re.search(f"effective number of replicas is only .*{message}", result.stderr)
        assert "not Gaussian" not in result.stderr
    for command in (["export", "--out", "Sharp", "--q-max", 2], ["report", "--out", "sharp.html"]):
        assert here(*command, "sharp.yaml", "--from", "sharp", fails=True).returncode == 2
    assert "NOT AN UNCERTAINTY" in (study / "Sharp/Sharp.info").read_text()
    assert "NOT AN UNCERTAINTY" in (study / "sharp.html").read_text()


@pytest.fixture(scope="module")
def apart(study):
    """A card whose new data share no error with the old, as a published set must assume."""
    (study / "apart.yaml").write_text("include: [old.yaml]\ndata: [{table: new.csv, name: NEW}]")
    return "apart.yaml"


def test_a_published_set_is_updated_like_its_source(
    here, probe, study, apart, hessian_set, replica_set
):
    for source, folder in [("old-fit", hessian_set), ("few", replica_set)]:
        for prior in (source, folder):
            words = ["--from", prior, "--new", "NEW", "--out", f"after-{prior}"]
            here("impact", apart, *words, fails=source == "few")
    own, published = probe(apart, "after-old-fit"), probe(apart, "after-Hessian")
    pd.testing.assert_frame_equal(published, own, rtol=5e-3)
    here("export", apart, "--from", "after-Hessian", "--out", "Profiled")
    pd.testing.assert_frame_equal(probe(apart, "Profiled"), published, rtol=1e-5)

    own, published = (
        json.loads((study / f"after-{prior}/impact.json").read_text())["replicas"]["weight"]
        for prior in ("few", replica_set)
    )
    assert published == approx(own, rel=0.02)
    words = ["--from", "after-Replicas", "--out", "Weighted", "--count", 40]
    here("export", apart, *words, fails=True)
    written = [(study / f"Weighted/Weighted_{k:04}.dat").read_text() for k in range(1, 41)]
    for member, weight in enumerate(published, 1):
        copies = written.count((study / f"Replicas/Replicas_{member:04}.dat").read_text())
        assert copies == approx(40 * weight, abs=1)
    assert yaml.safe_load((study / "Weighted/Weighted.info").read_text())["NumMembers"] == 41
    mean = here("predict", apart, "probes.csv", "--from", "Weighted").stdout.split()[1]
    assert float(mean.split(",")[-1]) == approx(probe(apart, "Weighted")["prediction"][0], rel=1e-5)


def test_a_set_is_profiled_with_its_own_tolerance(here, probe, export, apart):
    export("old.yaml", "old-fit", "Tolerant", "--linearized", "--tolerance", 3)
    here("impact", apart, "--from", "Tolerant", "--new", "NEW", "--out", "tolerant")
    here("fit", apart, "--out", "apart-fit", "--local")
    refit = probe(apart, "apart-fit", "--tolerance", 3)
    pd.testing.assert_frame_equal(probe(apart, "tolerant"), refit, rtol=5e-3)


def test_an_outcome_is_exported_with_its_errors(impact, probe, export, replicas):
    impact("old-fit", "to-export")
    written = probe("old.yaml", export("new.yaml", "to-export", "Linear"))
    pd.testing.assert_frame_equal(written, probe("new.yaml", "refit"), rtol=2e-3)
    impact(replicas, "to-unweight")
    written = probe("old.yaml", export("new.yaml", "to-unweight", "Equal", "--count", 40))
    assert max(pulls(written, probe("new.yaml", "refit"), 40)) < 3


def test_reports_show_an_outcome_and_compare_with_bands(here, impact, probe, study, hessian_set):
    impact("old-fit", "to-report")
    here("report", "new.yaml", "--from", "to-report", "--out", "impact.html", "--x-min", 0.01)
    others = ["old.yaml:old-fit", hessian_set, "to-report"]
    words = [word for other in others for word in ("--compare", other)]
    here("report", "new.yaml", "--from", "refit", *words, "--out", "all.html", "--x-min", 0.01)
    sigma = [probe(*source).iloc[3] for source in [("old.yaml", "old-fit"), ("new.yaml", "refit")]]
    for name in ("impact.html", "all.html"):
        page = (study / name).read_text()
        for row in sigma:
            assert f"{row['prediction']:.4f} ± {row['prediction_error']:.3g}" in page
        assert "x Δū" in page
        assert "ubar" not in page
    for label in ("old-fit: Hessian, Δχ² = 1", "Hessian: Hessian, 68%", "profiled"):
        assert label in page
    # Each of the 32 old and 32 new points has its band and its central value.
    assert page.partition("Data and theory")[2].count("h6V") == 2 * 64


def test_a_server_gives_the_same_study(impact, program, hessian_set):
    with mellinfit.serve(program=program, threads=1) as server:
        for source in ("old-fit", hessian_set):
            assert impact(source, "remote", "--server", server.address) == impact(source, "local")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--from", "old-fit"], "no data set is named as new"),
        (["--from", "old-fit", "--new", "NEW*S"], "matches no data set"),
        (["--from", "refit", "--new", "NEW"], "belongs to another analysis"),
        (["--from", "old-fit", "--new", "NEW", "--kind", "replicas"], "no replicas here"),
        (["--from", "old-fit", "--new", "NEW", "--weights", "nnpdf"], "have no weights"),
        (["--from", "nowhere", "--new", "NEW"], "no file or folder"),
    ],
)
def test_a_wrong_request_is_refused(here, study, words, message):
    assert message in here("impact", "new.yaml", *words, "--out", "refused", fails=True).stderr
    assert not (study / "refused").exists()


def test_a_stored_study_is_checked(here, impact, study):
    stored = impact("old-fit", "kept")
    words = ["impact", "new.yaml", "--from", "old-fit", "--new", "NEW", "--out"]
    assert "--overwrite" in here(*words, "kept", fails=True).stderr
    assert "folder of its own" in here(*words, "refit", fails=True).stderr
    (study / "other.yaml").write_text("include: [new.yaml]\ntheory: {order: LO}")
    assert (
        "other distributions" in here("predict", "other.yaml", "--from", "kept", fails=True).stderr
    )
    for change, message in [({"format_version": 2}, "newer"), ({"shift": [0]}, "wrong length")]:
        (study / "kept/impact.json").write_text(json.dumps({**stored, **change}))
        assert message in here("predict", "new.yaml", "--from", "kept", fails=True).stderr
