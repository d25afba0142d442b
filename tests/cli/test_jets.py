"""Inclusive jets through the program, against JAM's predictions with JAM's densities."""

import csv
import io
import os

import pytest

WINDOWS = {
    "0.2<y<0.8": "[0.2, 0.8]",
    "-0.7<y<0.9": "[-0.7, 0.9]",
    "|y|<0.35": "[-0.35, 0.35]",
    "|y|<0.9": "[-0.9, 0.9]",
    "|y|<0.5": "[-0.5, 0.5]",
    "0.5<|y|<1": "[[-1, -0.5], [0.5, 1]]",
}
QUICK = [("STAR-2015", "|y|<0.5")]
LONG = [
    ("STAR-2004", "0.2<y<0.8"),
    ("STAR-2006", "-0.7<y<0.9"),
    ("PHENIX", "|y|<0.35"),
    ("STAR-2005", "0.2<y<0.8"),
    ("STAR-2012", "|y|<0.9"),
    ("STAR-2015", "0.5<|y|<1"),
]

PROCESS = """\
process: jet
order: NLO
sqrt_s: {sqrt_s_gev}
jets: {{algorithm: {algorithm}, R: {R}}}
y: {y}
pt: [{pt}]
precision: 0.005
"""

CARD = """\
theory:
  order: NLO
  mu0_squared: 1.6384
  alphas: {{value: 0.118, q2: 8315.18}}
  masses: {{c: 1.28, b: 4.18}}
  scales: {{mu_r: 0.5, mu_f: 0.5}}
polarized: {{lhapdf: {folder}/JAMJETS_PPDF_nlo, member: {member}}}
unpolarized: {{lhapdf: {folder}/JAMJETS_PDF_nlo, member: {member}}}
"""


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("name", "rapidities"), QUICK + (LONG if "MELLINFIT_LONG_TESTS" in os.environ else [])
)
def test_asymmetries_match_jam(run, shared, tmp_path, name, rapidities):
    rows = rows_of((shared / "reference/jets_polarized_jam.csv").read_text())
    rows = [r for r in rows if (r["data_set"], r["rapidities"]) == (name, rapidities)]
    pt = [r["pt_gev"] for r in rows if r["member"] == "0"]
    process, grid = tmp_path / "jets.yaml", tmp_path / "jets.grid"
    process.write_text(PROCESS.format(**rows[0], y=WINDOWS[rapidities], pt=", ".join(pt)))
    run("grid", "make", process, "--out", grid)
    stored = rows_of(run("grid", "info", "--errors", grid).stdout)
    noise = [
        float(r["error"]) / float(r["value"])
        for r in stored
        if (r["spin"], r["channel"]) == ("unpolarized", "total")
    ]

    card, table = tmp_path / "card.yaml", tmp_path / "table.csv"
    lines = [f"{kind},jets.grid,{i}" for i in range(len(pt)) for kind in ("A_LL", "xsec")]
    table.write_text("\n".join(["observable,grid,bin", *lines]))
    for member in ("0", "1"):
        card.write_text(CARD.format(folder=shared / "data/jets", member=member))
        ours = [float(r["prediction"]) for r in rows_of(run("predict", card, table).stdout)]
        theirs = [r for r in rows if r["member"] == member]
        for row, asymmetry, sigma, error in zip(theirs, ours[::2], ours[1::2], noise, strict=True):
            jam, fks = float(row["all_jam"]), float(row["all_fks"])
            # JAM's jets are narrow, and one of its values stands out from its neighbours.
            outlier = (name, row["pt_gev"]) == ("STAR-2005", "10.73")
            from_jam = (0.05 if outlier else 0.03) * jam if member == "0" else 0.002
            assert asymmetry == pytest.approx(jam, abs=from_jam), row
            # Member 1's quarks fall to zero only between the last two knots, x = 0.95 and 1. At
            # large pT its A_LL depends on the interpolation there, which is unknown for the table.
            if member == "0" or float(row["pt_gev"]) < float(row["sqrt_s_gev"]) / 8:
                assert asymmetry == pytest.approx(fks, abs=0.003 * abs(fks) + 3e-5), row
            assert sigma == pytest.approx(
                float(row["dsigma_dpt_fks_pb_per_gev"]), rel=0.003 + 3 * error
            ), row
