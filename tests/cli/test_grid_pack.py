"""Version 2 of the grid format."""

import csv
import hashlib
import io
import random
import subprocess

import pytest

HEADER = 84


@pytest.fixture(scope="module")
def exact(repository):
    return repository / "examples/photon/rhic200.grid"


@pytest.fixture(scope="module")
def packed(run, exact, tmp_path_factory):
    path = tmp_path_factory.mktemp("pack") / "packed.grid"
    run("grid", "pack", exact, "--out", path, "--tolerance", 1e-7)
    return path


def test_a_packed_grid_is_small_and_only_it_has_version_2(exact, packed):
    assert packed.stat().st_size < exact.stat().st_size / 3
    assert (exact.read_bytes()[8], packed.read_bytes()[8]) == (1, 2)


def test_packing_keeps_its_tolerance_for_published_densities(run, exact, packed, tmp_path):
    card = tmp_path / "card.yaml"
    card.write_text(
        "theory: {like: mstw2008-nlo, scales: {mu_r: 2, mu_f: 0.5}}\n"
        "polarized: grsv2000-nlo\nunpolarized: mstw2008-nlo\n"
    )

    def cross_sections(grid):
        rows = [f"{name},{grid},{bin}" for name in ("xsec", "xsec_pol") for bin in range(5)]
        (tmp_path / "rows.csv").write_text("\n".join(["observable,grid,bin", *rows]) + "\n")
        output = run("predict", card, tmp_path / "rows.csv").stdout
        return [float(row["prediction"]) for row in csv.DictReader(io.StringIO(output))]

    assert cross_sections(packed) == pytest.approx(cross_sections(exact), rel=1e-7)


def test_altered_weights_with_a_valid_checksum_are_read_or_refused(program, packed, tmp_path):
    original = packed.read_bytes()
    choose = random.Random(1)
    codes = set()
    for _ in range(12):
        body = bytearray(original[HEADER:])
        start = choose.randrange(len(body) // 3, len(body) - 40)
        body[start : start + 40] = bytes([choose.choice([0, 1, 85, 255])]) * 40
        checksum = hashlib.sha256(body).hexdigest().encode()
        (tmp_path / "bad.grid").write_bytes(original[:20] + checksum + body)
        command = [program, "grid", "info", tmp_path / "bad.grid"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == 0 or "inconsistent" in result.stderr
        codes.add(result.returncode)
    assert 1 in codes


def test_a_tolerance_out_of_range_is_refused(run, exact, tmp_path):
    result = run("grid", "pack", exact, "--out", tmp_path / "g", "--tolerance", 0, fails=True)
    assert "--tolerance" in result.stderr
