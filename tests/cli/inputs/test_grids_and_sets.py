"""Grids and LHAPDF sets that are not those of the data or of the card."""

import os

import numpy as np
import pytest

GRV = "theory: grv98-lo\npolarized: grsv2000-lo\nunpolarized: grv98-lo\n"


@pytest.fixture(scope="module")
def grid(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    process = "process: photon\norder: LO\nsqrt_s: 200\neta: [-0.5, 0.5]\npt: [8, 11]\nnf: 3\n"
    (folder / "process.yaml").write_text(process)
    run("grid", "make", folder / "process.yaml", "--out", folder / "g.grid", "--threads", 1)
    return folder / "g.grid"


def notes_of(toy, card, table=None):
    tables = [] if table is None else [toy.write("points.csv", table)]
    return toy.run("predict", toy.write("card.yaml", card), *tables).stderr


@pytest.mark.parametrize(
    ("titles", "right", "wrong", "words"),
    [
        ("pT [GeV]", "8.02", "11", "pt = 11, but its bin 0 of the grid has pt = 8"),
        ("pt_min,pt_max", "7,9", "5,7", "pt from 5 to 7"),
        ("sqrt_s", "200", "510", "sqrt_s = 510"),
        ("process", "photon", "jet", "process jet"),
        ("eta_min,eta_max", "-0.5,0.5", "1,2", "eta from 1 to 2"),
    ],
)
def test_a_tables_columns_are_compared_with_its_grid(toy, grid, titles, right, wrong, words):
    table = f"observable,grid,bin,{titles}\nA_LL,{grid},0,"
    assert not notes_of(toy, GRV, table + right)
    assert words in notes_of(toy, GRV, table + wrong)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("", ""), None),
        (("7,9,", "5,7,"), "pt from 5 to 7"),
        (("energies: 200", "energies: 500"), "sqrt_s = 500"),
        (("GAMMA X", "PI0 X"), "process hadron"),
        (("< 0.5", "< 0.35"), "|eta| from 0 to 0.35"),
    ],
)
def test_hepdata_is_compared_with_its_grid(toy, grid, change, words):
    table = """#: keyword cmenergies: 200
#: RE,,P P --> GAMMA X
#: ABS(ETARAP),,< 0.5
Photon $p_T$ [GeV/c] LOW,Photon $p_T$ [GeV/c] HIGH,A_LL,stat +,stat -
7,9,0.01,0.1,-0.1
9,13,0.02,0.1,-0.1
"""
    toy.write("h.csv", table.replace(*change))
    notes = notes_of(toy, GRV + f"data: [{{hepdata: h.csv, observable: A_LL, grid: {grid}}}]")
    assert words in notes if words else not notes


def test_commondata_is_compared_with_its_grid(toy, grid, shared):
    folder = shared / "data/commondata/rhic/STAR-2012_1JET_510GEV"
    entry = f"{{commondata: {folder}, grid: {grid}, bin: 1}}"
    notes = notes_of(toy, GRV + f"data: [{entry}]")
    assert "has process jet, sqrt_s = 510, pt = 7.02, eta from -0.9 to 0.9" in notes


def test_a_grid_must_have_the_flavours_of_the_densities(toy, grid):
    card = "theory: {order: LO, mu0_squared: 1, alphas: {value: 0.2, q2: 9}, flavours: %s}\n"
    card += "unpolarized: {g: (1-x)^5, uv: x^0.5 * (1-x)^3}\n"
    table = f"observable,grid,bin\nxsec,{grid},0"
    assert not notes_of(toy, card % "fixed3", table)
    assert "nf = 3, but densities of the card have 5" in notes_of(toy, card % "variable", table)


FROZEN = "theory: {order: LO, mu0_squared: 1, frozen: true, alphas: {value: 0.2}}\n"
ALPHAS = "observable,Q2\nalphas,4\n"


def write_set(toy, header, d=1, codes="1 2 21", folder="Mine"):
    """Its momentum sum is 1, if d is."""
    xs = np.geomspace(1e-4, 1, 40)
    rows = [f"{d * s} {2 * s} {s}" for s in (1 - xs) ** 3 for _ in range(2)]
    lines = ["Format: lhagrid1", "---", " ".join(map(str, xs)), "1 100", codes, *rows, "---"]
    toy.write(f"{folder}/Mine_0000.dat", "\n".join(lines) + "\n")
    toy.write(f"{folder}/Mine.info", f"NumMembers: 1\n{header}\n")


@pytest.mark.parametrize(
    ("use", "settings", "outcome"),
    [
        ("unpolarized", {"header": "Particle: 2212"}, ""),
        ("polarized", {"header": "Particle: 2212", "d": -1}, ""),
        ("h+", {"header": "Particle: h+"}, ""),
        ("pi-", {"header": "Particle: -211"}, ""),
        ("unpolarized", {"header": "", "codes": "908 909 910"}, "error: no quark or gluon"),
        ("unpolarized", {"header": "Polarized: True"}, "error: `Polarized: true`"),
        ("pi+", {"header": "Polarized: true"}, "error: no unpolarized fragmentation"),
        ("polarized", {"header": "Particle: 321"}, "error: no set of the proton"),
        ("unpolarized", {"header": "Particle: 2112"}, "warning: is 2112, not 2212"),
        ("unpolarized", {"header": "", "d": -0.3}, "warning: negative u or d"),
        ("polarized", {"header": ""}, "warning: momentum sum of 1"),
        ("pi+", {"header": "Particle: -211"}, "warning: -211, pi-"),
        ("k+", {"header": "Particle: h+"}, "warning: `Particle` is h+"),
        ("k+", {"header": "Particle: 2212"}, "warning: 2212, p"),
        ("unpolarized", {"header": "AlphaS_Qs: [2, 1]\nAlphaS_Vals: [1, 1]"}, "note: AlphaS_Qs"),
    ],
)
def test_a_set_must_be_what_it_is_used_for(toy, use, settings, outcome):
    write_set(toy, **settings)
    block = f"{use}: {{lhapdf: ./Mine}}"
    card = FROZEN + (block if use.endswith("polarized") else f"fragmentation: {{{block}}}")
    kind, _, words = outcome.partition(": ")
    files = toy.write("card.yaml", card), toy.write("points.csv", ALPHAS)
    said = toy.run("predict", *files, fails=kind == "error").stderr
    assert kind in said and words in said if outcome else not said


def test_sets_are_found_where_lhapdf_finds_them(toy, monkeypatch):
    monkeypatch.delenv("LHAPDF_DATA_PATH", raising=False)
    write_set(toy, "", folder="prefix/share/LHAPDF/Mine")
    toy.write("prefix/bin/lhapdf-config", "")
    files = toy.write("c.yaml", FROZEN + "unpolarized: {lhapdf: Mine}"), toy.write("p.csv", ALPHAS)
    assert "no LHAPDF set" in toy.run("predict", *files, fails=True).stderr
    toy.run("predict", *files, env={"LHAPATH": toy.folder / "prefix/share/LHAPDF"})
    toy.run("predict", *files, env={"PATH": f"{toy.folder}/prefix/bin:{os.environ['PATH']}"})
