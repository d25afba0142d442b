"""One correlation matrix, as people and programs write it."""

import itertools

import numpy as np
import pytest

RHO = np.array([[1, 0.4, -0.2, 0.1], [0.4, 1, 0.3, 0], [-0.2, 0.3, 1, -0.5], [0.1, 0, -0.5, 1]])
X = [0.05, 0.2, 0.35, 0.6]
ENTRY = "table: t.csv, correlation: m"
SHUFFLED = [2, 0, 3, 1]


def rows(labels=None, order=range(4), corner="", mark=",", keep=lambda i, j: True, blank=""):
    lines = [] if labels is None else [[corner] * (corner is not None) + [labels[j] for j in order]]
    for i in order:
        cells = [RHO[i, j] if keep(i, j) else blank for j in order]
        lines.append(cells if labels is None else [labels[i], *cells])
    return "".join(mark.join(map(str, line)) + "\n" for line in lines)


def pairs(labels, chosen, mark=" "):
    return "".join(mark.join(map(str, [labels[i], labels[j], RHO[i, j]])) + "\n" for i, j in chosen)


ALL = list(itertools.product(SHUFFLED, repeat=2))
BINS = ["0.01,0.1", "0.1,0.3", "0.3,0.5", "0.5,0.9"]
FORMS = {
    "upper, empty cells": rows(keep=lambda i, j: j >= i),
    "upper, aligned": rows(mark="\t", keep=lambda i, j: j >= i),
    "upper, dashes": rows(mark=" ", keep=lambda i, j: j >= i, blank="-"),
    "lower, empty cells": rows(keep=lambda i, j: j <= i),
    "decimal commas and tabs": rows(mark="\t").replace(".", ","),
    "pandas": rows(range(4)),
    "pandas without index": "0,1,2,3\n" + rows(),
    "numbered out of order": rows(range(1, 5), SHUFFLED, "bin"),
    "R": rows([f'"V{i}"' for i in range(1, 5)], corner=None, mark=" "),
    "labelled triangle": "Table 3\n" + rows(X, corner="x", mark=" ", keep=lambda i, j: j >= i),
    "by x": rows(X, SHUFFLED, "x"),
    "by a rounded x": rows([0.06, 0.21, 0.38, 0.65], [3, 2, 1, 0]),
    "by ranges": rows([b.replace(",", "-") for b in BINS], SHUFFLED),
    "by name": rows(["low", "mid", "high", "top"], SHUFFLED),
    "above the diagonal": pairs(range(1, 5), itertools.combinations(range(4), 2)),
    "below the diagonal": pairs(range(4), [(j, i) for i, j in itertools.combinations(range(4), 2)]),
    "list by x": "x1 x2 rho\n" + pairs(X, ALL),
    "HEPData by x": "#: name: T\nX,X,CORR\n" + pairs(X, ALL, ","),
    "HEPData by bins": "#: name: T\nX LOW,X HIGH,X LOW,X HIGH,CORR\n" + pairs(BINS, ALL, ","),
    "HEPData, unlike axes": "#: name: T\nX,X,CORR\n"
    + pairs(X, itertools.product(range(4), [3, 2, 1, 0]), ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_one_chi2(toy, form):
    toy.table(stat=toy.stat, region=["low", "mid", "high", "top"])
    toy.write("m", FORMS[form])
    assert toy.chi2(ENTRY) == toy.expected(RHO * np.outer(toy.stat, toy.stat))
    assert not toy.notes


def test_a_short_list_leaves_the_other_points_uncorrelated(toy):
    toy.table(stat=toy.stat)
    toy.write("m", pairs(range(1, 5), [(0, 1), (0, 2), (1, 2)]))
    rho = np.eye(4)
    rho[:3, :3] = RHO[:3, :3]
    assert toy.chi2(ENTRY) == toy.expected(rho * np.outer(toy.stat, toy.stat))


def test_what_does_not_belong_is_named(toy):
    toy.table(stat=toy.stat)
    for text, cause in [
        (rows().replace("1.0", "nan", 1), "m:1: 'nan'"),
        (rows().replace("1.0", "one", 1), "m:1: 'one'"),
        (rows().replace("-0.5", "?", 1), "m:3: '?'"),
        ("\n".join(" ".join(map(str, row)) for row in np.eye(5)), "5 by 5"),
        (FORMS["upper, empty cells"].replace("0.3", ""), "m:2: neither triangle"),
        (pairs(range(1, 5), itertools.product(range(3), repeat=2)), "3 by 3"),
    ]:
        toy.write("m", text)
        assert cause in toy.refusal(ENTRY)
    toy.write("m", rows([7.5, 9.5, 12.5, 17.5]))
    toy.chi2(ENTRY)
    assert "warning: the labels" in toy.notes
    toy.write("m", rows())
    toy.chi2("table: t.csv, covariance: m")
    assert "if it holds correlations" in toy.notes
