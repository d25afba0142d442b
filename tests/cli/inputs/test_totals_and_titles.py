"""Errors that contain others, and titles that say the numbers are not the plain quantity."""

import numpy as np
import pytest

ENTRY = "hepdata: h.yaml, observable: g1, target: p"
BEAM = np.array([0.021, 0.012, 0.033, 0.047])
TARGET = np.array([0.034, 0.022, 0.011, 0.052])
SYS = np.hypot(BEAM, TARGET)


@pytest.mark.parametrize("label", ["total", "Tot.", "stat+sys", "total uncertainty", "sys,total"])
def test_a_total_is_not_added_to_its_parts(toy, label):
    whole = np.hypot(toy.stat, SYS)
    total = (SYS if label == "sys,total" else whole).round(3)
    parts = {"stat": toy.stat, "sys,beam": BEAM, "sys,target": TARGET}
    toy.write("h.yaml", toy.hepdata(parts | {label: total}))
    assert toy.chi2(ENTRY) == toy.expected(whole)
    assert toy.chi2(ENTRY + ", errors: {others: uncorrelated}") == toy.expected(whole)
    assert ": ignore" in toy.run("data", "show", toy.folder / "h.yaml").stdout
    toy.chi2(ENTRY + f", errors: {{'{label}': uncorrelated}}")
    assert "warning" in toy.notes


def test_totals_of_totals_and_errors_outside_them(toy):
    whole, lumi = np.hypot(toy.stat, SYS), np.full(4, 0.06)
    errors = {"stat": toy.stat, "beam": BEAM, "target": TARGET, "lumi": lumi}
    toy.write("h.yaml", toy.hepdata(errors | {"total syst": SYS, "total": whole}))
    assert toy.chi2(ENTRY + ", errors: {lumi: correlated}") == toy.expected(whole, lumi)
    toy.table(stat=toy.stat, sys=SYS, uncorr_total=whole)
    assert toy.chi2("table: t.csv") == toy.expected(whole)


def test_a_total_without_parts_is_used(toy):
    toy.write("h.yaml", toy.hepdata({"total": SYS}))
    assert toy.chi2(ENTRY) == toy.expected(SYS)
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat, "sys,total": SYS}))
    assert toy.chi2(ENTRY) == toy.expected(np.hypot(toy.stat, SYS))
    assert "warning" not in toy.notes
    keep = np.array([1, 1, 0, 1])
    whole = np.hypot(toy.stat, SYS)
    toy.write("h.yaml", toy.hepdata({"stat": keep * toy.stat, "sys": keep * SYS, "total": whole}))
    assert toy.chi2(ENTRY) == toy.expected(whole)


def test_a_probable_total_is_left_to_the_card(toy):
    whole = np.hypot(toy.stat, SYS)
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat, "total": whole}))
    assert "may be a total" in toy.refusal(ENTRY)
    assert toy.chi2(ENTRY + ", errors: {stat: ignore}") == toy.expected(whole)
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat, "sys": SYS, "a": BEAM, "b": TARGET}))
    assert "'sys' may be a total" in toy.refusal(ENTRY)


SCALED = [
    ("G1", "percent"),
    ("G1 IN PCT", ""),
    ("g1 (x100)", ""),
    ("G1", "1e-2"),
    ("G1", "E-3"),
    ("G1", "0.01"),
    ("100*G1", ""),
    ("100 g1", ""),
    ("$g_1 \\times 100$", ""),
    ("g1 × 10⁻²", ""),
    ("g1/1000", ""),
    ("g1 (\\%)", ""),
    ("X*G1", ""),
    ("$x g_1^p$", ""),
    ("xg1(x,Q2)", ""),
    ("$x^2 g_1$", ""),
    ("2x\\cdot g_1", ""),
    ("G1*X", ""),
]


@pytest.mark.parametrize(("title", "units"), SCALED)
def test_a_scaled_or_weighted_title_needs_a_factor(toy, title, units):
    toy.write("h.yaml", toy.hepdata({"stat": 100 * toy.stat}, title, units, 100 * toy.values))
    assert "`factor`" in toy.refusal(ENTRY)
    assert toy.chi2(ENTRY + ", factor: 0.01") == toy.expected(toy.stat)
    shown = toy.run("data", "show", toy.folder / "h.yaml").stdout
    assert "observable: FILL_IN" in shown or "factor: FILL_IN" in shown


@pytest.mark.parametrize(
    "title", ["G1P", "$g_1^{p}(x, Q^2)$", "G1(Q**2=10 GEV**2)", "proton g1", "g1 at 100 GeV"]
)
def test_a_plain_title_draws_no_word(toy, title):
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat}, title))
    assert toy.chi2(ENTRY) == toy.expected(toy.stat)
    assert not toy.notes
    assert "observable: g1\n" in toy.run("data", "show", toy.folder / "h.yaml").stdout


@pytest.mark.parametrize("title", ["G1/F1", "A1+ETA*A2", "G1P-G1N", "G2", "GAMMA1"])
def test_another_quantity_is_not_taken_for_g1_or_a1(toy, title):
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat}, title))
    shown = toy.run("data", "show", toy.folder / "h.yaml").stdout
    assert "observable: g1\n" not in shown
    assert "observable: A1\n" not in shown
    toy.chi2(ENTRY)
    assert "warning" in toy.notes or title == "GAMMA1"


def test_a_tables_renamed_columns_keep_their_titles(toy):
    toy.table(value=None, stat=toy.stat, **{"xg1": toy.values, "g1 (%)": toy.values})
    for title in ["xg1", "g1 (%)"]:
        ignored = "g1 (%)" if title == "xg1" else "xg1"
        entry = f"table: t.csv, columns: {{value: {title}}}, ignore: [{ignored}]"
        assert "`factor`" in toy.refusal(entry)
    toy.table(x=None, stat=toy.stat, **{"x (%)": 100 * toy.x})
    assert "plain fraction" in toy.refusal("table: t.csv, columns: {x: x (%)}")


def test_q_is_squared(toy):
    """Q2 = 9 passes this cut, and 3 would not."""
    cut = ", cuts: {Q2_min: 8.99, Q2_max: 9.01}"
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat}, q2=("<Q>", "GeV", 3)))
    toy.table(Q2=None, stat=toy.stat, **{"Q [GeV]": 3})
    renamed = "table: t.csv, columns: {Q2: 'Q [GeV]'}"
    for entry in [ENTRY, ENTRY + ", columns: {Q2: <Q>}", "table: t.csv", renamed]:
        assert toy.chi2(entry + cut) == toy.expected(toy.stat)
    toy.table(Q2=None, stat=toy.stat, Q=3)
    for entry in ["table: t.csv", "table: t.csv, columns: {Q2: Q}"]:
        assert "'Q [GeV]'" in toy.refusal(entry)
    toy.write("h.yaml", toy.hepdata({"stat": toy.stat}, q2=("LOG10(Q2)", "", 0.7)))
    assert "GeV^2" in toy.refusal(ENTRY + ", columns: {Q2: LOG10(Q2)}")
