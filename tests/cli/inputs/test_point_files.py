"""The points of a scan, in the forms of any other table."""

import csv

import pytest

PLAIN = "a,b\n4.5,2\n4.25,2.5\n"
FORMS = {
    "decimal commas": b"a;b\r\n4,5;2\r\n4,25;2,5\r\n",
    "quoted decimal commas": b'"a","b"\n"4,5",2\n"4,25","2,5"\n',
    "UTF-16 with tabs": PLAIN.replace(",", "\t").replace(".", ",").encode("utf-16"),
    "old Mac": PLAIN.replace("\n", "\r").encode(),
    "titled, in Windows-1252": ("Points de départ\n\n" + PLAIN).encode("cp1252"),
    "numpy.savetxt": b"# made by hand\n# a b\n4.5 2\n4.25e0 2.5\n",
}


@pytest.fixture
def scan(toy):
    toy.table(stat=toy.stat)
    card = toy.card("table: t.csv")
    model = card.read_text().replace("4.5 * x * (1-x)^2", "a * x * (1-x)^b")
    card.write_text("parameters: {a: 4, b: 3}" + model)

    def run(content, **options):
        points = toy.write("points", content)
        return toy.run("scan", card, "--points", points, "--out", toy.folder / "out", **options)

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(toy, scan, form):
    scan(FORMS[form])
    rows = csv.DictReader((toy.folder / "out/scan.csv").read_text().splitlines())
    other = toy.values - 4.25 / 4.5 * (1 - toy.x) ** 2.5
    expected = [toy.expected(toy.stat), toy.expected(toy.stat, residuals=other)]
    assert [float(row["chi2"]) for row in rows] == expected


def test_doubtful_commas_are_refused(scan):
    for content in ["a;b\n4,500;2\n", "a;b\n4,5;2.5\n"]:
        assert "points:2: the comma" in scan(content, fails=True).stderr
    assert "no parameter 'c'" in scan("a,c\n1,2\n", fails=True).stderr
