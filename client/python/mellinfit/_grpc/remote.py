"""An analysis that is resident on a server."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from mellinfit import _wire, analysis
from mellinfit._grpc.files import CardFiles
from mellinfit._grpc.pipeline import Pipeline
from mellinfit._grpc.remote_minima import remote_minima, tasks_in_a_message
from mellinfit._grpc.stream import CallFailed, Stream
from mellinfit._grpc.transport import Code, Transport
from mellinfit._program import commands
from mellinfit._program.extension import extension
from mellinfit._program.source import Source
from mellinfit.analysis import Analysis
from mellinfit.errors import LimitError, MellinfitError
from mellinfit.evaluation import DOUBLE, Array, Output, Status
from mellinfit.minimization import Tasks

# What a server of version 0.1 gives in place of the outputs that it lacks.
FORMED_FROM: dict[Output, tuple[Output, ...]] = {
    "gradient": ("residuals", "jacobian"),
    "normal_matrix": ("jacobian",),
    "jvp": ("jacobian",),
    "prediction_jvp": ("prediction_jacobian",),
    "vjp": (),
}
JACOBIAN_OF: dict[str, Output] = {
    "cotangents": "jacobian",
    "prediction_cotangents": "prediction_jacobian",
}


def load_remote(transport: Transport, source: Source) -> Analysis:
    files = CardFiles(source)
    with source.quoting_lines():
        loaded = transport.with_retries(lambda: transport.load(_load_start(source), files))
    for note in loaded.info.notes:
        commands.log("note", note)
    return RemoteAnalysis(transport, files, loaded.SerializeToString())


def _load_start(source: Source) -> dict[str, Any]:
    return {"table_replaces_data": source.table is not None, "replica": source.replica}


def _times(vectors: Array, matrices: Array) -> Array:
    return (vectors[..., None, :] @ matrices)[..., 0, :]


class RemoteAnalysis(Analysis):
    def __init__(self, transport: Transport, files: CardFiles, loaded: bytes) -> None:
        super().__init__(files.source, loaded)
        self._transport, self._files = transport, files
        self._heads: dict[tuple[Output, ...], tuple[bytes, int]] = {}
        self._take_limits(_wire.Loaded.FromString(loaded))
        # Until glibc has freed so large a block, it returns each piece's pages to the system.
        np.empty(8 * analysis.PIECE_BYTES, np.uint8)

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteAnalysis, (self._transport, self._files, self._loaded)

    def _load_beside(self, source: Source) -> Analysis:
        return load_remote(self._transport, source)

    @contextmanager
    def _engine(self, command: str) -> Iterator[commands.Engine]:
        """The commands speak to the server through the C++ client."""
        settings = self._transport.settings
        with ExitStack() as stack:
            token: object = settings.token_file
            if settings.token is not None:  # That client reads a file. This one is on no disk.
                memory = stack.enter_context(open(os.memfd_create("token"), "wb", buffering=0))
                memory.write(settings.token.encode())
                token = f"/proc/self/fd/{memory.fileno()}"
            paths = (settings.tls_ca, settings.tls_certificate, settings.tls_key, token)
            files = tuple(os.fsencode(str(path or "")) for path in paths)
            connect = extension().Service.remote
            yield commands.Engine(
                connect(settings.address, settings.tls, files, settings.retry_seconds)
            )

    def _fill(
        self, status: Status, results: dict[Output, Array], sets: Array, inputs: dict[str, Array]
    ) -> None:
        if not self.commit and not FORMED_FROM.keys().isdisjoint(results):
            return self._fill_from_jacobians(status, results, sets, inputs)
        head, received = self._heads.get(tuple(results)) or self._request_head(tuple(results))
        count = status.size
        arrays = {"parameters": sets, **inputs}
        arrays = {name: array.reshape(count, array.shape[-1]) for name, array in arrays.items()}
        sent = DOUBLE.itemsize * sum(array.shape[1] for array in arrays.values()) or 1

        def most_sets() -> int:
            most = min(self._max_request // sent, self._max_response // received)
            if most == 0:
                raise LimitError("one set passes the server's message limit; raise that limit")
            usual = analysis.PIECE_BYTES / (sent + received)
            # A GPU wants thousands of sets at once, which is worth much larger pieces.
            return min(most, int(max(usual, min(self._efficient_sets, 64 * usual), 1)))

        def send(rows: slice) -> Stream:
            return self._transport.send(_wire.evaluate_request(head, arrays, rows))

        def receive(rows: slice, stream: Stream) -> None:
            response = self._receive(stream)
            _wire.unpack(response.status, status, rows, count)
            for name, result in results.items():
                _wire.unpack(getattr(response, name), result, rows, count)

        pipeline = Pipeline(count, most_sets, send, receive)
        while not pipeline.finished:
            self._transport.with_retries(pipeline.advance)

    def _fill_from_jacobians(
        self, status: Status, results: dict[Output, Array], sets: Array, inputs: dict[str, Array]
    ) -> None:
        cotangents = {JACOBIAN_OF[name]: inputs[name] for name in JACOBIAN_OF if name in inputs}
        needed = {part for name in results for part in FORMED_FROM.get(name, (name,))}
        got = self.evaluate(sets, *needed.union(cotangents), shifts=inputs.get("shifts"))
        status[...] = got.status
        for name, result in results.items():
            if name == "gradient":
                result[...] = 2 * _times(got["residuals"], got["jacobian"])
            elif name == "normal_matrix":
                result[...] = got["jacobian"].swapaxes(-1, -2) @ got["jacobian"]
            elif name == "vjp":
                result[...] = sum(_times(u, got[of]) for of, u in cotangents.items())
            elif name in FORMED_FROM:
                jacobian = got[FORMED_FROM[name][0]]
                result[...] = _times(inputs["directions"], jacobian.swapaxes(-1, -2))
            else:
                result[...] = got[name]

    def _minima_of(self, tasks: Tasks) -> Iterator[tuple[int, Sequence[Any]]]:
        most = tasks_in_a_message(tasks, len(self._start), self._max_request)
        return remote_minima(self._transport, tasks, most, self._reload)

    def _request_head(self, outputs: tuple[Output, ...]) -> tuple[bytes, int]:
        """What all requests for these outputs start with, and the bytes of one set's response."""
        head = _wire.EvaluateRequest(hash=self.hash, outputs=dict.fromkeys(outputs, True))
        size = 1 + DOUBLE.itemsize * sum(math.prod(self._shapes[name]) for name in outputs)
        self._heads[outputs] = head.SerializeToString(), size
        return self._heads[outputs]

    def _receive(self, stream: Stream) -> Any:
        try:
            return _wire.EvaluateResponse.FromString(self._transport.receive(stream))
        except CallFailed as failure:
            if failure.code == Code.NOT_FOUND:
                self._reload()
            raise

    def _reload(self) -> None:
        loaded = self._transport.load({**_load_start(self._source), "omit_info": True}, self._files)
        if (loaded.info.hash, loaded.info.version) != (self.hash, self.version):
            raise MellinfitError(
                f"the server, now of version {loaded.info.version}, no longer gives the analysis "
                f"that version {self.version} loaded; load the card again"
            )
        self._take_limits(loaded)

    def _take_limits(self, loaded: Any) -> None:
        self._max_request: int = loaded.max_request_bytes
        self._max_response: int = loaded.max_response_bytes
        self._efficient_sets: int = loaded.efficient_sets
        self._status_texts = list(loaded.set_status_texts)
