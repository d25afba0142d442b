"""Flavours that the client supplies, against cards that have the same functions as formulas."""

import json
import re

import numpy as np
import pytest

import mellinfit
from mellinfit import supplied


@pytest.fixture(scope="module")
def cards(card):
    """The usual card with sum rules, and the same with two of its formulas left to the client."""
    whole = card.read_text() + "constraints: {a3: true}\n"
    text = re.sub(r"  uv: .*", "  uv: supplied", whole).replace("  Nu: {value: 1.3}\n", "")
    text = text.replace("(1-x)^4 * (1 + 4*x)", "supplied.rest")
    paths = card.with_name("formulas.yaml"), card.with_name("supplied.yaml")
    for path, content in zip(paths, (whole, text), strict=True):
        path.write_text(content)
    return paths


@pytest.fixture(scope="module")
def both(server, cards):
    return [server.load(path) for path in cards]


def as_supplied(analysis, sets):
    x = supplied.nodes(analysis)["uv"]
    size, down, power = np.atleast_2d(sets).T
    up = size[:, None] * x ** power[:, None] * (1 - x) ** 3 * (1 + 3 * x)
    return {"uv": up, "rest": (1 - x) ** 4 * (1 + 4 * x), "Nd": down, "alpha": power}


def test_residuals_and_gradient_are_those_of_the_formulas(both, sets):
    formulas, own = both
    assert own.parameter_names[:2] == ["Nd", "alpha"]
    values = as_supplied(own, sets)
    packed = supplied.pack(own, values)
    assert own.predict(packed) == pytest.approx(formulas.predict(sets), rel=1e-5, abs=1e-6)
    assert own.chi2(packed) == pytest.approx(formulas.chi2(sets), rel=1e-5)
    by_size = {"uv": values["uv"] / sets[:, :1], "rest": 0 * values["rest"], "Nd": 0, "alpha": 0}
    slopes = (own.gradient(packed) * supplied.pack(own, by_size)).sum(axis=1)
    assert slopes == pytest.approx(formulas.gradient(sets)[:, 0], rel=1e-4)


def test_a_kink_fails_with_that_reason(both):
    formulas, own = both
    values = as_supplied(own, formulas.start)
    values["rest"] = values["rest"] * abs(supplied.nodes(own)["rest"] - 0.2)
    (reason,) = own.evaluate(supplied.pack(own, values), "chi2").failures.values()
    assert "too sharp" in reason


@pytest.mark.parametrize("count", [1, 3])
def test_export_and_report(run, server, both, cards, sets, tmp_path, count):
    formulas, own = both
    mellinfit.Samples.of(own, as_supplied(own, sets[:count])).save(tmp_path / "own")
    narrow = ["--x-min", 0.01, "--q-min", 5, "--q-max", 6]
    run("export", cards[1], "--from", tmp_path / "own", "--out", tmp_path / "Own", *narrow)
    assert len(list((tmp_path / "Own").glob("*.dat"))) == (1 if count == 1 else 4)
    table = {"observable": "xdf", "flavour": ["u", "d", "g"], "x": 0.15, "Q2": 30}
    theory = "theory: {order: NLO, mu0_squared: 2, alphas: {value: 0.35, q2: 2}}\n"
    (tmp_path / "set.yaml").write_text(theory + "polarized: {lhapdf: Own}\n")
    exported = server.load(tmp_path / "set.yaml", table)
    expected = formulas.with_table(table).predict(sets[:count]).mean(axis=0)
    assert exported.predict([]) == pytest.approx(expected, rel=1e-4)

    run("report", cards[1], "--from", tmp_path / "own", "--out", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert ("central 68% of 3 samples" in page) == (count == 3)
    assert "Hessian" not in page


def test_edited_and_newer_samples(run, card, analysis, sets, tmp_path):
    folder = mellinfit.Samples.of(analysis, sets).save(tmp_path / "samples")
    assert mellinfit.open_result(folder).values.tolist() == sets.tolist()
    export = [
        "export",
        card,
        "--from",
        folder,
        "--out",
        tmp_path / "Set",
        "--q-min",
        5,
        "--q-max",
        6,
    ]
    assert "no fit" in run(*export, "--kind", "hessian", fails=True).stderr
    table = folder / "samples.csv"
    whole = table.read_text()
    for mistyped, message in [("\n1,OK,\\1,", "is not a status"), ("\n1,ok,nan,", "is no chi2")]:
        table.write_text(re.sub(r"\n1,ok,([^,]+),", mistyped, whole))
        assert re.search(f"samples.csv:3: .* {message}", run(*export, fails=True).stderr)
    table.write_text(whole.replace(repr(float(sets[7, 0])), "1.9"))
    assert "not reproduced (row 7" in run(*export).stderr
    newer = {**json.loads((folder / "samples.json").read_text()), "format_version": 2}
    (folder / "samples.json").write_text(json.dumps(newer))
    assert "format version 2" in run(*export, fails=True).stderr


def test_refusals(server, both, cards, analysis):
    formulas, own = both
    values = as_supplied(own, formulas.start)
    with pytest.raises(mellinfit.InputError, match="'rest' is missing"):
        supplied.pack(own, {"uv": values["uv"]})
    with pytest.raises(mellinfit.InputError, match="give its values at its"):
        supplied.pack(own, {**values, "rest": [1, 2]})
    with pytest.raises(mellinfit.InputError, match="set 1 .* outside"):
        mellinfit.Samples.of(analysis, [analysis.start, [1, 1, 2.01]])
    with pytest.raises(mellinfit.InputError, match="supplies"):
        own.fit()
    for old, new, words in [
        ("supplied.rest", "supplied.Nd", "a name of its own"),
        ("data:", "unpolarized: {g: supplied}\ndata:", "give the function a name"),
    ]:
        (bad := cards[1].with_name("bad.yaml")).write_text(cards[1].read_text().replace(old, new))
        with pytest.raises(mellinfit.InputError, match=words):
            server.load(bad)
