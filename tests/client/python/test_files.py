"""Which files the C++ and the Python client hand to a server that asks for anything it likes."""

import concurrent.futures
import os

import grpc
import pytest

import mellinfit
from mellinfit import _wire
from mellinfit._wire import FileChunk, FileRef

CARD = """
# x from 0.01 .. 0.7; see comment.txt
description: notes.txt
theory: {order: NLO}
include: [cards/first.yaml]
Unpolarized: {lhapdf: pdf/}
fragmentation: {pi+: {lhapdf: ../sets/FF, member: 3}}
data:
  - &shared {table: "tables/my data.csv", name: name.txt}
  - {<<: *shared, covariance: {blocks: [{file: block.txt}]}}
  - {commondata: "../sets/E143_G1", grid: card.grid}
  - {table: bare.dat, columns: [observable, grid, bin]}
  - {table: renamed.csv, columns: {grid: File}}
  - {hepdata: [one.yaml, archive.zip], correlation: link.txt}
  - table: ../own/in_data_folder.csv
"""
METADATA = """
setname: other.yaml
implemented_observables:
  - {data_central: data.yaml, kinematics: {file: kinematics.yaml}, data_uncertainties: [u.yaml],
     variants: {legacy: {data_uncertainties: [../legacy.yaml]}}}
"""
NAMED = {
    "cards/first.yaml": "include: second.yaml\ndata: [{table: ../tables/a.csv}]",
    "cards/second.yaml": "include: [first.yaml]\npolarized: {lhapdf: Pol}",
    "cards/../tables/a.csv": "# observable grid  Q2 [GeV2]\nxsec  spaced.grid 4 # why\n",
    "cards/../tables/spaced.grid": "",
    "cards/Pol/Pol.info": "",
    "pdf/pdf.info": "",
    "pdf/pdf_0012.dat": "",
    "../sets/FF/FF.info": "",
    "../sets/FF/FF_0003.dat": "",
    "tables/my data.csv": (
        '# the grid note.grid\nlabel;Grid;bin\nlabel.grid;"a;b.grid";0\n# old;old.grid;1\n'
        ";../up.grid;1\n"
    ),
    "tables/a;b.grid": "",
    "tables/../up.grid": "",
    "block.txt": "",
    "card.grid": "",
    "bare.dat": "xsec\tbare.grid\t0\n",
    "bare.grid": "",
    "renamed.csv": "bin,File\r\n0,renamed.grid\r\n",
    "renamed.grid": "",
    "one.yaml": "data_file: hinted.yaml",
    "archive.zip": "",
    "../sets/E143/metadata.yaml": METADATA,
    "../sets/E143/data.yaml": "",
    "../sets/E143/kinematics.yaml": "",
    "../sets/E143/u.yaml": "",
    "../sets/E143/../legacy.yaml": "",
}
UNNAMED = [
    *("comment.txt", "notes.txt", "name.txt", "hinted.yaml", "polarized", "../private"),
    *("data/x", "theory/x", "tables/other.csv", "pdf/notes", "pdf/deeper/pdf_0000.dat"),
    *("pdf/other_0000.dat", "second.yaml", "../sets/E143/other.yaml"),
    *("tables/label.grid", "tables/old.grid", "tables/note.grid", "tables/card.grid"),
]


class GreedyServer(grpc.GenericRpcHandler):
    def __init__(self):
        self.wanted, self.outcomes = [], []

    def service(self, details):
        if details.method.endswith("/Status"):
            status = _wire.StatusResponse(serving=True).SerializeToString()
            return grpc.unary_unary_rpc_method_handler(lambda request, context: status)
        return grpc.stream_stream_rpc_method_handler(self.load)

    def load(self, requests, context):
        next(requests)
        for root, path in self.wanted:
            files = [FileRef(root=root, path=os.fsencode(path))]
            yield _wire.LoadResponse(wanted={"files": files}).SerializeToString()
            chunk = _wire.LoadRequest.FromString(next(requests)).chunk
            self.outcomes.append(FileChunk.Outcome.Name(chunk.outcome))
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, "that is all")


@pytest.fixture(params=["c++", "python"])
def ask(request, run, tmp_path, monkeypatch):
    """Loads work/card.yaml, and returns the client's answer to each (root, path)."""
    monkeypatch.setenv("MELLINFIT_DATA", str(tmp_path / "share/data"))
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path / "lhapdf"))
    greedy = GreedyServer()
    server = grpc.server(concurrent.futures.ThreadPoolExecutor(2), [greedy])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()

    def outcomes(wanted, *table):
        greedy.wanted, greedy.outcomes = wanted, []
        card = tmp_path / "work/card.yaml"
        if request.param == "c++":
            refusal = run("predict", card, *table, "--server", address, fails=True)
            assert "that is all" in refusal.stderr
        else:
            with pytest.raises(mellinfit.InputError, match="that is all"):
                mellinfit.connect(address).load(card, *table)
        return dict(zip(wanted, greedy.outcomes, strict=True))

    yield outcomes
    server.stop(0)


def put(path, text="", encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sends_what_is_named_where_a_path_belongs_and_nothing_else(ask, tmp_path, encoding):
    work = tmp_path / "work"
    put(work / "card.yaml", CARD, encoding)
    for name, text in [*NAMED.items(), *((name, "") for name in UNNAMED)]:
        put(work / name, text, encoding)
    put(tmp_path / "elsewhere/matrix.txt")
    (work / "link.txt").symlink_to(tmp_path / "elsewhere/matrix.txt")
    (tmp_path / "share/data").mkdir(parents=True)
    put(tmp_path / "share/own/in_data_folder.csv")

    expected = {(FileRef.CARD_FOLDER, name): "REFUSED" for name in UNNAMED}
    expected |= {(FileRef.CARD_FOLDER, name): "FOUND" for name in [*reversed(NAMED), "link.txt"]}
    expected[FileRef.DATA_FOLDER, "../own/in_data_folder.csv"] = "FOUND"
    expected[FileRef.CARD_FOLDER, str(tmp_path / "private")] = "REFUSED"
    for name in ("absent", "pdf", "block.txt\0/../notes.txt"):
        expected[FileRef.CARD_FOLDER, name] = "MISSING"
    expected[FileRef.TABLE, ""] = "MISSING"
    assert ask(list(expected)) == expected


def test_the_shared_folders_are_open_but_cannot_be_left(ask, tmp_path):
    put(tmp_path / "work/card.yaml", "not: [a card")
    for name in ("share/data/set/x", "lhapdf/A/A.info", "store/sets/B/B.info", "store/private"):
        put(tmp_path / name)
    put(tmp_path / "share/private")
    (tmp_path / "share/data/lhapdf").symlink_to(tmp_path / "store/sets")
    expected = {
        (FileRef.DATA_FOLDER, "set/x"): "FOUND",
        (FileRef.LHAPDF_PATH, "A/A.info"): "FOUND",
        (FileRef.LHAPDF_PATH, "B/B.info"): "FOUND",
        (FileRef.DATA_FOLDER, "../private"): "REFUSED",
        (FileRef.DATA_FOLDER, "lhapdf/../private"): "REFUSED",
        (FileRef.LHAPDF_PATH, "../store/private"): "REFUSED",
        (FileRef.LHAPDF_PATH, str(tmp_path / "store/private")): "REFUSED",
    }
    assert ask(list(expected)) == expected


def test_a_table_names_grids_from_its_own_folder(ask, tmp_path):
    put(tmp_path / "work/card.yaml")
    put(tmp_path / "points/t.md", "| label | grid |\n|---|---|\n| b.grid | a.grid |\n")
    for name in ("points/a.grid", "points/b.grid", "work/a.grid"):
        put(tmp_path / name)
    expected = {
        (FileRef.TABLE_FOLDER, "a.grid"): "FOUND",
        (FileRef.TABLE_FOLDER, "b.grid"): "REFUSED",
        (FileRef.CARD_FOLDER, "a.grid"): "REFUSED",
    }
    assert ask(list(expected), tmp_path / "points/t.md") == expected


def test_sets_are_found_where_lhapdf_looks(ask, tmp_path, monkeypatch):
    put(tmp_path / "work/card.yaml")
    put(tmp_path / "old/A/A.info")
    put(tmp_path / "prefix/bin/lhapdf-config")
    put(tmp_path / "prefix/share/LHAPDF/B/B.info")
    monkeypatch.setenv("LHAPATH", str(tmp_path / "old"))
    monkeypatch.setenv("PATH", f"{tmp_path / 'prefix/bin'}:{os.environ['PATH']}")
    wanted = [(FileRef.LHAPDF_PATH, "A/A.info"), (FileRef.LHAPDF_PATH, "B/B.info")]
    assert list(ask(wanted).values()) == ["MISSING", "FOUND"]
    monkeypatch.delenv("LHAPDF_DATA_PATH")
    assert list(ask(wanted).values()) == ["FOUND", "FOUND"]
