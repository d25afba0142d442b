import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mellinfit


def kill(server):
    server.process.kill()
    server.process.wait()


def test_a_restart_goes_unnoticed_even_if_the_files_are_gone(card, sets, tmp_path):
    copy = shutil.copytree(card.parent, tmp_path / "copy")
    with mellinfit.serve(threads=1) as first, ThreadPoolExecutor() as pool:
        analysis = mellinfit.connect(first.address).load(copy / card.name)
        before = analysis.chi2(sets)
        shutil.rmtree(copy)
        kill(first)
        waiting = pool.submit(analysis.chi2, sets)
        with mellinfit.serve(listen=first.address, threads=1):
            assert_allclose(waiting.result(), before, rtol=1e-12)


def test_gives_up_on_a_server_that_stays_away(card):
    with mellinfit.serve(threads=1) as server:
        analysis = mellinfit.connect(server.address, retry_seconds=0.2).load(card)
        analysis.chi2(analysis.start)
    with pytest.raises(mellinfit.UnavailableError, match="did not recover"):
        analysis.chi2(analysis.start)
    with pytest.raises(ConnectionError, match=server.address):
        mellinfit.connect(server.address, timeout=0.2)


def test_connections_spread_over_the_addresses_of_a_name():
    with mellinfit.serve(threads=1) as first, mellinfit.serve(threads=2) as second:
        name = f"ipv4:{first.address},{second.address}"
        assert {mellinfit.connect(name).status()["concurrency"] for _ in range(30)} == {1, 2}


def test_splits_batches_and_reloads_after_eviction(card, analysis):
    limits = ["--max-message-mb", "1", "--max-analyses", "1"]
    sets = analysis.start + np.linspace(0, 0.1, 3000)[:, None]
    with mellinfit.serve(threads=1, options=limits) as server:
        small = server.load(card)
        server.load(card, {"observable": "xdf", "flavour": "g", "x": 0.1, "Q2": 4})
        assert [each["hash"] for each in server.connect().status()["analyses"]] != [small.hash]
        assert_allclose(small.jacobian(sets), analysis.jacobian(sets), rtol=1e-11, atol=1e-11)


def test_uploads_a_large_file_in_chunks(server, card, analysis, tmp_path):
    copy = shutil.copytree(card.parent, tmp_path / "copy")
    padding = ("#" * 99 + "\n") * 50_000
    table = copy / "tables/my data.csv"
    table.write_text(table.read_text().replace("\n", "\n" + padding, 1))
    padded = server.load(copy / card.name)
    assert padded.hash != analysis.hash
    assert padded.chi2(padded.start) == pytest.approx(analysis.chi2(analysis.start), rel=1e-12)


def test_a_closed_connection_says_so(server, card):
    with mellinfit.connect(server.address) as connection:
        analysis = connection.load(card)
        analysis.chi2(analysis.start)
    with pytest.raises(mellinfit.MellinfitError, match="closed"):
        analysis.chi2(analysis.start)


def test_a_local_server_lives_as_long_as_its_analyses(card):
    server = mellinfit.serve(threads=1)
    analysis, process = server.load(card), server.process
    del server
    assert np.isfinite(analysis.chi2(analysis.start))
    del analysis
    assert process.poll() == 0


def test_a_server_that_cannot_start_gives_its_reason(server):
    with pytest.raises(mellinfit.MellinfitError, match=server.address):
        mellinfit.serve(listen=server.address)
    with pytest.raises(mellinfit.MellinfitError, match="cannot find"):
        mellinfit.serve(program="./absent")


def self_signed(folder, name):
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
    subject = f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
    command = [*request.split(), *subject.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make certificates")
def test_mutual_tls_and_tokens(card, analysis, tmp_path):
    authority, server_key = self_signed(tmp_path, "server")
    certificate, key = self_signed(tmp_path, "client")
    token = tmp_path / "token"
    token.write_text("# for the test\n0123456789abcdef0123\n")
    token.chmod(0o600)
    options = ["--tls-certificate", authority, "--tls-key", server_key]
    options += ["--tls-client-ca", certificate, "--token-file", token]
    tls = {"tls_ca": authority, "tls_certificate": certificate, "tls_key": key}
    with mellinfit.serve(threads=1, options=options) as server:
        secure = mellinfit.connect(server.address, token_file=token, **tls).load(card)
        assert secure.chi2(secure.start) == pytest.approx(analysis.chi2(analysis.start))
        for wrong in ({}, {"token": "another token"}):
            with pytest.raises(mellinfit.AuthenticationError):
                mellinfit.connect(server.address, **tls, **wrong)
        for wrong in ({}, {"tls_ca": authority}, {**tls, "tls_ca": certificate}):
            with pytest.raises(mellinfit.UnavailableError):
                mellinfit.connect(server.address, token_file=token, timeout=0.3, **wrong)
