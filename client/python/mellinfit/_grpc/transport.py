"""One channel to one server: its calls, their errors and the retries."""

import os
import queue
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import grpc

from mellinfit import _wire, errors
from mellinfit._grpc.files import CardFiles
from mellinfit._grpc.stream import CallFailed, Stream, open_stream

T = TypeVar("T")
Code = grpc.StatusCode

RETRYABLE = {Code.UNAVAILABLE, Code.CANCELLED, Code.INTERNAL, Code.UNKNOWN, Code.NOT_FOUND}
ERRORS: dict[Any, type[errors.MellinfitError]] = {
    Code.INVALID_ARGUMENT: errors.InputError,
    Code.OUT_OF_RANGE: errors.LimitError,
    Code.RESOURCE_EXHAUSTED: errors.LimitError,
    Code.UNAUTHENTICATED: errors.AuthenticationError,
}
CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_retries", 0),
    # A name may stand for several servers. A channel keeps to one, so each picks its own.
    ("grpc.service_config", '{"loadBalancingConfig":[{"pick_first":{"shuffleAddressList":true}}]}'),
    # So that a request to a machine that has vanished ends, and is retried.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]


@dataclass(frozen=True)
class Settings:
    address: str
    token: str | None = field(repr=False)
    token_file: Path | None
    tls: bool
    tls_ca: Path | None
    tls_certificate: Path | None
    tls_key: Path | None
    retry_seconds: float


def read_credential(path: Path | None) -> bytes | None:
    try:
        return path.read_bytes() if path else None
    except OSError as error:
        raise errors.InputError(f"{path}: cannot read it ({error.strerror})") from None


def bearer_metadata(settings: Settings) -> tuple[tuple[str, str], ...]:
    token = settings.token
    if token is None:
        content = read_credential(settings.token_file)
        if content is None:
            return ()
        lines = (line.strip() for line in content.decode("utf-8-sig", "replace").splitlines())
        token = next((line for line in lines if line and not line.startswith("#")), "")
    if not (token and token.isascii() and token.isprintable()):
        raise errors.InputError("the token is empty or not printable ASCII; check its source")
    return (("authorization", f"Bearer {token}"),)


def open_channel(settings: Settings) -> Any:
    if not settings.tls:
        return grpc.insecure_channel(settings.address, CHANNEL_OPTIONS)
    if (settings.tls_certificate is None) != (settings.tls_key is None):
        raise errors.InputError("mutual TLS needs both tls_certificate and tls_key")
    credentials = grpc.ssl_channel_credentials(
        root_certificates=read_credential(settings.tls_ca),
        private_key=read_credential(settings.tls_key),
        certificate_chain=read_credential(settings.tls_certificate),
    )
    return grpc.secure_channel(settings.address, credentials, CHANNEL_OPTIONS)


class Transport:
    """Safe for several threads: each call in flight has a stream to itself."""

    def __init__(self, settings: Settings, keep_alive: object = None) -> None:
        self.settings = settings
        self._keep_alive = keep_alive
        self._idle: list[Stream] = []
        self._process = os.getpid()
        self._closed = True  # For __del__, should the next lines fail.
        self._metadata = bearer_metadata(settings)
        self._channel = open_channel(settings)
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Transport, (self.settings,)

    def __del__(self) -> None:
        self.close()

    def close(self) -> None:
        if self._closed or self._process != os.getpid():
            return
        self._closed = True
        while self._idle:
            self._idle.pop().close()
        self._channel.close()

    def status(self, timeout: float) -> Any:
        self._check_usable()
        call = self._channel.unary_unary(_wire.SERVICE + "Status")
        try:
            response = call(b"", timeout=timeout, metadata=self._metadata, wait_for_ready=True)
        except grpc.RpcError as error:
            if error.code() in ERRORS:
                raise ERRORS[error.code()](error.details()) from None
            raise errors.UnavailableError(
                f"no mellinfit server answers at {self.settings.address} ({error.details()}); "
                "check the address, that `mellinfit serve` runs there, and the TLS settings"
            ) from None
        return _wire.StatusResponse.FromString(response)

    def load(self, start: dict[str, Any], files: CardFiles) -> Any:
        """One attempt. Returns the Loaded message."""
        self._check_usable()
        answers: queue.SimpleQueue[Iterator[Any] | None] = queue.SimpleQueue()

        def requests() -> Iterator[bytes]:
            yield _wire.LoadRequest(start=start).SerializeToString()
            for chunks in iter(answers.get, None):
                for chunk in chunks:
                    yield _wire.LoadRequest(chunk=chunk).SerializeToString()

        method = self._channel.stream_stream(_wire.SERVICE + "Load")
        call = method(requests(), metadata=self._metadata)
        try:
            for response in map(_wire.LoadResponse.FromString, call):
                if response.HasField("loaded"):
                    answers.put(None)
                    next(call, None)  # Lets the call end as a success, not as cancelled.
                    return response.loaded
                for ref in response.wanted.files:
                    answers.put(files.answer(ref, response.wanted.digests_only))
            raise CallFailed(Code.UNAVAILABLE, "the server ended the load early")
        except grpc.RpcError as error:
            raise CallFailed(error.code(), error.details()) from None
        finally:
            answers.put(None)
            call.cancel()

    def responses(self, method: str, request: bytes) -> Iterator[bytes]:
        """One attempt at a call that streams its answer. Dropping the iterator cancels it."""
        self._check_usable()
        call = self._channel.unary_stream(_wire.SERVICE + method)(request, metadata=self._metadata)
        try:
            yield from call
        except grpc.RpcError as error:
            raise CallFailed(error.code(), error.details()) from None
        finally:
            call.cancel()

    def send(self, request: bytes) -> Stream:
        """Starts one attempt. Pass the stream to `receive`, or close it."""
        self._check_usable()
        try:
            stream = self._idle.pop()
        except IndexError:
            stream = open_stream(self._channel, self._metadata)
        try:
            stream.send(request)
        except BaseException:
            stream.close()
            raise
        return stream

    def receive(self, stream: Stream) -> bytes:
        try:
            response = stream.receive()
        except BaseException:  # Also Ctrl-C: the answer must not reach the next request.
            stream.close()
            raise
        self._idle.append(stream)
        return response

    def with_retries(self, attempt: Callable[[], T]) -> T:
        started, deadline, pause = time.monotonic(), None, 0.0
        while True:
            try:
                return attempt()
            except CallFailed as failure:
                if failure.code not in RETRYABLE:
                    raise ERRORS.get(failure.code, errors.MellinfitError)(failure.details) from None
                if deadline is None:  # An idle stream may have ended: the first retry is free.
                    deadline = time.monotonic() + self.settings.retry_seconds
                elif time.monotonic() > deadline:
                    raise errors.UnavailableError(
                        f"{self.settings.address} did not recover; gave up after "
                        f"{time.monotonic() - started:.1f} s, of which "
                        f"{self.settings.retry_seconds:g} s were for retries: {failure.details}"
                    ) from None
            time.sleep(pause * random.uniform(0.5, 1))
            pause = min(1.0, 2 * pause + 0.01)

    def _check_usable(self) -> None:
        if self._closed:
            raise errors.MellinfitError("the connection is closed; call mellinfit.connect again")
        if self._process != os.getpid():
            raise errors.MellinfitError(
                "a gRPC connection does not survive a fork; start workers with "
                'multiprocessing.get_context("spawn") and pass them the analysis'
            )
