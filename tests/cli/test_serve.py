"""`mellinfit serve` and `status` as processes, seen by a plain gRPC client."""

import json
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

TOKEN = "0123456789abcdef-secret"
REFLECTION = "grpc.reflection.v1alpha.ServerReflection.ServerReflectionInfo"
HEALTH = "grpc.health.v1.Health.Check"
SERVICE = "mellinfit.v1.Mellinfit."
GUARDED = [
    REFLECTION,
    *(SERVICE + name for name in ("Load", "Evaluate", "EvaluateStream", "Status")),
]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def call(repository, tmp_path_factory):
    """Calls a method by its full name. A streaming method gets one request."""
    path = tmp_path_factory.mktemp("protos") / "set"
    protos = ["mellinfit/v1/service", "grpc/health/v1/health", "grpc/reflection/v1alpha/reflection"]
    folders = [f"-I{repository / 'proto'}", "-I/usr/share/grpc-proto"]
    subprocess.run(["protoc", *folders, f"-o{path}", *(f"{p}.proto" for p in protos)], check=True)
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(path.read_bytes()).file:
        pool.Add(file)

    def call_method(channel, name, metadata=(), timeout=120, **fields):
        method = pool.FindMethodByName(name)
        request = message_factory.GetMessageClass(method.input_type)(**fields)
        responses = channel.stream_stream(f"/{method.containing_service.full_name}/{method.name}")(
            iter([request.SerializeToString()]), metadata=metadata, timeout=timeout
        )
        return message_factory.GetMessageClass(method.output_type).FromString(list(responses)[0])

    return call_method


class Server:
    def __init__(self, program, log, options, listen):
        self.log = log
        command = [program, "serve", "--listen", listen, "--metrics", "127.0.0.1:0"]
        command += ["--backend", "cpu", "--threads", "1", "--log-level", "debug", *options]
        with log.open("w") as stderr:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=subprocess.PIPE, stderr=stderr, text=True
            )
        self.address = self.process.stdout.readline().removeprefix("listening on ").strip()
        self.metrics = self.process.stdout.readline().removeprefix("metrics on ").strip()
        assert self.metrics, log.read_text()

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{self.metrics}{path}") as reply:
            return reply.read().decode()

    def metric(self, name):
        lines = (line.rpartition(" ") for line in self.get("/metrics").splitlines())
        return sum(float(value) for key, _, value in lines if key == f"mellinfit_{name}")

    def channel(self, credentials=None):
        options = [("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1)]
        if credentials:
            return grpc.secure_channel(self.address, credentials, options)
        return grpc.insecure_channel(self.address, options)


@pytest.fixture
def serve(program, tmp_path):
    servers = []

    def start(*options, listen="127.0.0.1:0"):
        servers.append(Server(program, tmp_path / f"server{len(servers)}.log", options, listen))
        return servers[-1]

    yield start
    for server in servers:
        server.process.kill()
        server.process.communicate()


@pytest.fixture
def card(repository, tmp_path):
    shutil.copytree(repository / "tests/deploy/analysis", tmp_path, dirs_exist_ok=True)
    return tmp_path / "card.yaml"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Self-signed certificates, each its own authority, and token files."""
    folder = tmp_path_factory.mktemp("keys")
    for name in ("server", "client", "stranger"):
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1,DNS:localhost "
            f"-keyout {name}.key -out {name}.pem"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    (folder / "tokens").write_text(f"# ours\nanother-token\n{TOKEN}\n")
    (folder / "right").write_text(f"{TOKEN}\n")
    (folder / "wrong").write_text(f"{TOKEN}x\n")
    return folder


def identity(keys, name):
    return ["--tls-certificate", keys / f"{name}.pem", "--tls-key", keys / f"{name}.key"]


def trusting(keys, authority, name=None):
    own = [(keys / f"{name}.{kind}").read_bytes() for kind in ("key", "pem") if name]
    return grpc.ssl_channel_credentials((keys / f"{authority}.pem").read_bytes(), *own)


def code_of(call, *arguments, **fields):
    with pytest.raises(grpc.RpcError) as refusal:
        call(*arguments, **fields)
    return refusal.value.code()


def chi2_request(run, call, server, card, sets):
    run("chi2", card, "--server", server.address)
    resident = call(server.channel(), SERVICE + "Status").analyses[0]
    parameters = struct.pack("<2d", 1.0, 0.6) * sets
    return dict(hash=resident.hash, sets=sets, parameters=parameters, outputs={"chi2": True})


def test_status_metrics_health_and_reflection(run, call, serve, card):
    server = serve("--max-points", 1234)
    assert run("chi2", card, "--server", server.address).stdout == run("chi2", card).stdout
    status = run("status", "--server", server.address, "--limits").stdout
    for text in (": serving", "4 points, 2 parameters", "--max-points 1234"):
        assert text in status

    assert server.get("/healthz") == ""
    assert server.metric('requests_total{code="OK",rpc="Load"}') == 1
    assert server.metric('stage_seconds_count{stage="compile"}') == 1
    assert server.metric("resident_bytes") > 0
    assert server.metric("batch_sets_sum") >= 1

    channel = server.channel()
    assert call(channel, HEALTH).status == call(channel, HEALTH, service=SERVICE[:-1]).status == 1
    services = call(channel, REFLECTION, list_services="").list_services_response.service
    assert SERVICE[:-1] in [service.name for service in services]
    reply = call(channel, REFLECTION, file_containing_symbol=SERVICE + "Load")
    file = reply.file_descriptor_response.file_descriptor_proto[0]
    assert descriptor_pb2.FileDescriptorProto.FromString(file).package == "mellinfit.v1"


def test_a_limit_is_named(run, serve, card):
    for option, word in (("points", "rows"), ("parameters",) * 2, ("formula-characters", "char")):
        refusal = run("chi2", card, "--server", serve(f"--max-{option}", 1).address, fails=True)
        assert "limit" in refusal.stderr and word in refusal.stderr


def test_a_taken_port_is_an_error(run, serve):
    first = serve()
    for address in (first.address, first.address.replace("127.0.0.1", "localhost")):
        assert "taken" in run("serve", "--listen", address, fails=True).stderr
    refusal = run("serve", "--listen", "127.0.0.1:0", "--metrics", first.metrics, fails=True)
    assert "taken" in refusal.stderr


def test_beyond_loopback_needs_protection_or_a_flag(run, keys):
    for half in ([], identity(keys, "server"), ["--token-file", keys / "tokens"]):
        refusal = run("serve", "--listen", "0.0.0.0:0", *half, fails=True)
        assert "--allow-insecure" in refusal.stderr
    refusal = run("serve", "--listen", "127.0.0.1:0", "--metrics", "0.0.0.0:0", fails=True)
    assert "--allow-open-metrics" in refusal.stderr


def test_a_health_watch_hears_of_the_stop_and_does_not_delay_it(call, serve):
    server = serve("--grace-seconds", 600)
    channel = server.channel()
    with pytest.raises(grpc.RpcError) as refusal:
        call(channel, HEALTH, service="other")
    assert refusal.value.code() == grpc.StatusCode.NOT_FOUND

    serving, not_serving, unknown = b"\x08\x01", b"\x08\x02", b"\x08\x03"
    watch = channel.unary_stream("/grpc.health.v1.Health/Watch")
    kept, dropped, other = (watch(request, timeout=120) for request in (b"", b"", b"\x0a\x01x"))
    assert [next(kept), next(dropped), next(other)] == [serving, serving, unknown]
    dropped.cancel()
    with pytest.raises(grpc.RpcError):
        next(watch(b"\xff", timeout=120))
    assert call(channel, HEALTH).status == 1

    server.process.send_signal(signal.SIGTERM)
    assert list(kept) == [not_serving]
    assert server.process.wait(120) == 0


@pytest.mark.parametrize("tls", [False, True])
def test_a_token_guards_every_rpc_but_health(run, call, serve, card, keys, tls):
    server = serve("--token-file", keys / "tokens", *(identity(keys, "server") if tls else []))
    channel = server.channel(trusting(keys, "server") if tls else None)
    for header in (None, f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", "Bearer # ours", TOKEN):
        metadata = [("authorization", header)] if header else []
        for name in GUARDED:
            assert code_of(call, channel, name, metadata) == grpc.StatusCode.UNAUTHENTICATED
    assert call(channel, HEALTH).status == 1

    client = ["chi2", card, "--server", server.address]
    client += ["--tls-ca", keys / "server.pem"] if tls else []
    run(*client, env={"MELLINFIT_TOKEN_FILE": keys / "right"})
    refusal = run(*client, "--token-file", keys / "wrong", fails=True).stderr
    assert "token is missing or wrong" in refusal
    assert "UNAUTHENTICATED" in server.log.read_text()
    assert TOKEN[:-1] not in server.log.read_text() + refusal + server.get("/metrics")


def test_a_stranger_is_answered_before_its_request_is_read(serve, keys):
    channel = serve("--token-file", keys / "tokens").channel()
    release = threading.Event()

    def withheld():
        release.wait()
        yield b""

    def answer(name):
        service, _, method = name.rpartition(".")
        return channel.stream_stream(f"/{service}/{method}")(withheld(), timeout=120)

    try:
        for name in GUARDED:
            assert answer(name).code() == grpc.StatusCode.UNAUTHENTICATED
        assert list(answer(HEALTH)) == [b"\x08\x01"]
    finally:
        release.set()


@pytest.mark.parametrize("method", ["Load", "Evaluate", "EvaluateStream", "Status"])
def test_a_message_that_cannot_be_parsed_is_an_invalid_argument(serve, method):
    call = serve().channel().stream_stream(f"/mellinfit.v1.Mellinfit/{method}")
    assert call(iter([b"\xff" * 99]), timeout=120).code() == grpc.StatusCode.INVALID_ARGUMENT


def test_idle_connections_do_not_stand_before_a_probe(serve):
    server = serve()
    host, port = server.metrics.split(":")
    idle = [socket.create_connection((host, int(port))) for _ in range(300)]
    idle[-1].sendall(b"GET /heal")
    assert server.get("/healthz") == ""
    # That answer did not wait for the others to be closed.
    idle[-1].sendall(b"thz HTTP/1.1\r\n\r\n")
    assert idle[-1].recv(100).startswith(b"HTTP/1.1 200 OK")
    for connection in idle:
        connection.close()


def test_mutual_tls_refuses_strangers_and_plaintext(run, call, serve, card, keys):
    server = serve(*identity(keys, "server"), "--tls-client-ca", keys / "client.pem")
    for credentials in (
        None,
        trusting(keys, "server"),
        trusting(keys, "server", "stranger"),
        trusting(keys, "stranger", "client"),
    ):
        for name in GUARDED:
            assert code_of(call, server.channel(credentials), name) == grpc.StatusCode.UNAVAILABLE
    assert "requests_total{" not in server.get("/metrics")

    client = ["chi2", card, "--server", server.address.replace("127.0.0.1", "localhost")]
    run(*client, "--tls-ca", keys / "server.pem", *identity(keys, "client"))
    for options in (
        [],
        ["--tls-ca", keys / "server.pem", *identity(keys, "stranger")],
        ["--tls-ca", keys / "stranger.pem", *identity(keys, "client")],
    ):
        assert "TLS" in run(*client, *options, fails=True).stderr


def test_sigterm_answers_what_is_in_flight(run, call, serve, card):
    # The wait for a fuller batch keeps the requests in flight.
    server = serve("--batch-wait-us", 1_000_000)
    request = chi2_request(run, call, server, card, 1)
    channel = server.channel()
    with ThreadPoolExecutor(4) as pool:
        names = 2 * [SERVICE + "Evaluate", SERVICE + "EvaluateStream"]
        replies = [pool.submit(call, channel, name, **request) for name in names]
        wait_until(lambda: server.metric("queue_requests") == 4 or replies[0].done())
        server.process.send_signal(signal.SIGTERM)
        assert [reply.result().status for reply in replies] == 4 * [b"\0"]
    assert server.process.wait(60) == 0


def test_a_deadline_ends_a_request_early(run, call, serve, card):
    server = serve("--batch-wait-us", 1_000_000)
    request = chi2_request(run, call, server, card, 1)
    before = server.metric("batch_sets_sum")
    code = code_of(call, server.channel(), SERVICE + "Evaluate", timeout=0.2, **request)
    assert code == grpc.StatusCode.DEADLINE_EXCEEDED
    wait_until(lambda: server.metric("queue_requests") == 0)
    assert server.metric("batch_sets_sum") == before


def test_a_fit_survives_kill_9_with_the_same_result(run, serve, card, tmp_path):
    run("fit", card, "--out", tmp_path / "calm")
    slow = serve("--batch-wait-us", 300_000)
    with ThreadPoolExecutor(1) as pool:
        fit = pool.submit(run, "fit", card, "--out", tmp_path / "rough", "--server", slow.address)
        wait_until(lambda: slow.metric("batch_sets_count") >= 2)
        slow.process.kill()
        slow.process.wait()
        (tmp_path / "data.csv").write_text("changed since")
        restarted = serve(listen=slow.address)
        fit.result()
    assert restarted.metric("batch_sets_count") > 0
    calm, rough = (
        json.loads((tmp_path / n / "result.json").read_text()) for n in ("calm", "rough")
    )
    assert rough["converged"]
    assert (rough["chi2"], rough["parameters"]) == (calm["chi2"], calm["parameters"])


def test_the_server_can_end_with_its_parent(program):
    parent = (
        "import subprocess, sys; "
        "child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE); "
        "child.stdout.readline(); print(child.pid, flush=True)"
    )
    command = [program, "serve", "--listen", "127.0.0.1:0", "--exit-with-parent"]
    with subprocess.Popen(
        [sys.executable, "-c", parent, *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        pid = int(process.stdout.readline())
        try:
            # The log is the server's too, so it ends only when the server does.
            assert process.communicate(timeout=60)[1].endswith(b"stopped\n")
        except subprocess.TimeoutExpired:
            os.kill(pid, signal.SIGKILL)
            raise
