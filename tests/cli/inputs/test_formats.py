"""MAP, JAM, commondata and HEPData's archives, each read as its owner reads it."""

import io
import tarfile
import zipfile

import numpy as np
import openpyxl
import pytest

G1 = "observable: g1, target: p"
SYS = np.array([0.02, 0.01, 0.03, 0.04])


def test_map_add_errors_are_signed_fractions_of_the_value(toy):
    fractions = np.array([0.1, -0.05, 0.2, 0.5])
    qualifiers = {"process": "pDIS", "observable": "g1", "prefactor": 1, "target_isoscalarity": 1}
    points = [
        {"value": v, "errors": [{"label": "unc", "value": s}, {"label": "add", "value": f}]}
        for v, s, f in zip(toy.values, toy.stat, fractions, strict=True)
    ]
    table = toy.hepdata({}, q2=("Q2", "", 5))
    table["independent_variables"][0]["header"]["name"] = "x"
    named = [{"name": name, "value": value} for name, value in qualifiers.items()]
    table["dependent_variables"] = [{"qualifiers": named, "values": points}]
    toy.write("m.yaml", table)
    assert toy.chi2("map: m.yaml") == toy.expected(toy.stat, fractions * toy.values)


@pytest.mark.parametrize("extra", ["syst", "stat", "error", "*tot err", "%total", "corr_all"])
def test_only_marked_columns_of_jam_are_errors(toy, extra):
    toy.table(stat_u=toy.stat, beam_c=SYS, **{extra: 0.3})
    assert toy.chi2("jam: t.csv") == toy.expected(toy.stat, SYS)
    assert extra in toy.notes


def test_jam_uses_the_percentage_of_an_error_given_twice(toy):
    toy.table(stat_u=toy.stat, beam_c=SYS, **{"%beam_c": 4})
    assert toy.chi2("jam: t.csv") == toy.expected(toy.stat, 0.04 * toy.values)


def test_the_case_of_a_shared_name_does_not_count(toy):
    toy.table(stat=toy.stat, shared_corr_Beam=SYS)
    toy.table("u.csv", stat=toy.stat, corr_b=SYS)
    other = "table: u.csv, exclude: [1, 2], errors: {corr_b: {treatment: correlated, shared: BEAM}}"
    assert toy.chi2("table: t.csv, exclude: [3, 4]", other) == toy.expected(toy.stat, SYS)


def test_joined_hepdata_files_share_an_error_in_any_case(toy):
    for name, label in [("a.yaml", "Beam"), ("b.yaml", "BEAM")]:
        toy.write(name, toy.hepdata({"stat": toy.stat, label: SYS}))
    entry = f"hepdata: [a.yaml, b.yaml], {G1}, errors: {{beam: correlated}}, exclude: [3, 4, 5, 6]"
    assert toy.chi2(entry) == toy.expected(toy.stat, SYS)


@pytest.fixture
def commondata(toy):
    def write(name="EM-F2", operation="NULL"):
        variants = {
            "old": {"data_uncertainties": ["old.yaml"]},
            "corrected": {"data_central": "corrected.yaml"},
        }
        observable = {
            "observable_name": name,
            "process_type": "DIS_NC",
            "ndata": 4,
            "kinematics": {"file": "kinematics.yaml"},
            "theory": {"operation": operation},
            "data_central": "data.yaml",
            "data_uncertainties": [],
            "variants": variants,
        }
        for file, content in {
            "metadata": {"setname": "MINE_NC_P", "implemented_observables": [observable]},
            "kinematics": {"bins": [{"x": {"mid": x}, "Q2": {"mid": 5}} for x in toy.x]},
            "data": {"data_central": list(toy.values)},
            "corrected": {"data_central": list(2 * toy.values)},
            "old": {
                "definitions": {"stat": {"treatment": "ADD", "type": "UNCORR"}},
                "bins": [{"stat": size} for size in toy.stat],
            },
        }.items():
            toy.write(f"MINE_NC_P/{file}.yaml", content)
        return "commondata: ./MINE_NC_P"

    return write


def test_commondata_variants_replace_errors_and_values(toy, commondata):
    entry, f2 = commondata(), 8 * toy.x * toy.g1
    assert "corrected, old" in toy.refusal(entry)
    assert "corrected, old" in toy.refusal(entry + ", variant: new")
    assert toy.chi2(entry + ", variant: old") == toy.expected(toy.stat, residuals=toy.values - f2)
    both = toy.chi2(entry + ", variant: [old, corrected]")
    assert both == toy.expected(toy.stat, residuals=2 * toy.values - f2)
    assert "F2" in toy.run("data", "show", toy.folder / "MINE_NC_P").stdout


def test_a_commondata_combination_is_not_f2(toy, commondata):
    entry = commondata(operation="ASY") + ", variant: old"
    assert "combination" in toy.refusal(entry + ", observable: F2")


@pytest.mark.parametrize("column", ["value", "stat"])
def test_text_matters_only_in_a_row_that_is_kept(toy, column):
    cells = {"value": list(toy.values), "stat": list(toy.stat)}
    cells[column][1] = "n/a"
    toy.table(**cells)
    toy.write("h.yaml", toy.hepdata({"stat": cells["stat"]}, values=cells["value"]))
    kept = [0, 2, 3]
    expected = toy.expected(toy.stat[kept], residuals=(toy.values - toy.g1)[kept])
    for entry in ["table: t.csv", f"hepdata: h.yaml, {G1}"]:
        assert toy.chi2(entry + ", exclude: [2]") == expected
        assert "'n/a'" in toy.refusal(entry)


def test_shift_keeps_the_signs_of_both_sides(toy):
    plus, minus = np.array([0.04, 0.05, -0.01, 0.02]), np.array([0.04, -0.03, -0.03, 0.01])
    sides = [{"plus": p, "minus": m} for p, m in zip(plus, minus, strict=True)]
    toy.write("h.yaml", toy.hepdata({"sys": sides}))
    shift = (plus + minus) / 2
    width = np.sqrt(((plus - minus) / 2) ** 2 + 2 * shift**2)
    found = toy.chi2(f"hepdata: h.yaml, {G1}, asymmetric: shift")
    assert found == toy.expected(width, residuals=toy.values + shift - toy.g1)


def pack(name, files):
    buffer = io.BytesIO()
    if name.endswith(".zip"):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, content in files.items():
                archive.writestr(path, content)
        return buffer.getvalue()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for path, content in files.items():
            member = tarfile.TarInfo("HEPData-" + "long" * 30 + "/" + path)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["all.zip", "all.tar.gz"])
@pytest.mark.parametrize("form", ["yaml", "csv"])
def test_a_submission_is_read_as_downloaded(toy, name, form):
    files = {"figure.png": b"\x89PNG"}
    for number, stat in [(1, toy.stat), (12, SYS)]:
        if form == "yaml":
            files[f"t{number}.yaml"] = toy.write("h", toy.hepdata({"stat": stat})).read_bytes()
            listed = f"---\nname: Table {number}\ndata_file: t{number}.yaml\n".encode()
            files["submission.yaml"] = files.get("submission.yaml", b"comment: x\n") + listed
        else:
            rows = [f"{x},5,{v},{s},-{s}" for x, v, s in zip(toy.x, toy.values, stat, strict=True)]
            lines = [f"#: name: Table {number}", "X,Q2,G1,stat +,stat -", *rows]
            files[f"t{number}.csv"] = "\n".join(lines).encode()
    packed = pack(name, files)
    archive = toy.write(name, packed)
    entry = f"hepdata: {name}, {G1}"
    assert toy.chi2(entry + ", qualifiers: {table: Table 1}") == toy.expected(toy.stat)
    assert toy.chi2(entry + ", qualifiers: {table: table 12}") == toy.expected(SYS)
    assert "Table 1, Table 12" in toy.refusal(entry)
    assert "{table: 'Table 12'}" in toy.run("data", "show", archive).stdout
    toy.write(name, packed[: len(packed) // 2])
    assert "cut short" in toy.refusal(entry)


def test_messages_name_the_cause(toy):
    def refusal(path):
        return toy.run("data", "show", path, fails=True).stderr

    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    book.create_sheet("Results").append(["x", "Q2", "value"])
    book.save(toy.folder / "book.xlsx")
    assert "'Results'" in refusal(toy.folder / "book.xlsx")
    assert "cannot be predicted" in refusal(toy.table(observable="xF3", stat=0.1))
    toy.write("a.zip", pack("a.zip", {"submission.yaml": b""}))
    assert "`hepdata`" in toy.refusal("table: a.zip")
    bare = toy.write("bare.csv", "X,Q2,A1,sys +,sys -\n0.2,3,0.1,0.01,-0.01\n")
    assert "- hepdata:" in toy.run("data", "show", bare).stdout
