"""A request and its response, with as little delay as grpcio allows."""

from typing import Any, Protocol, cast

import grpc

from mellinfit._wire import SERVICE

Metadata = tuple[tuple[str, str], ...]


class CallFailed(Exception):
    def __init__(self, code: Any, details: str | None) -> None:
        super().__init__(details)
        self.code = code
        self.details = details or code.name


class Stream(Protocol):
    def send(self, request: bytes) -> None:
        """Returns at once. The next call is `receive` or `close`."""

    def receive(self) -> bytes: ...

    def close(self) -> None: ...


class UnaryCalls:
    """One call for each request, through grpcio's public interface."""

    def __init__(self, channel: Any, metadata: Metadata) -> None:
        self._call = channel.unary_unary(SERVICE + "Evaluate")
        self._metadata = metadata
        self._answer: Any = None

    def send(self, request: bytes) -> None:
        self._answer = self._call.future(request, metadata=self._metadata)

    def receive(self) -> bytes:
        try:
            response: bytes = self._answer.result()
        except grpc.RpcError as error:
            raise CallFailed(error.code(), error.details()) from None
        self._answer = None
        return response

    def close(self) -> None:
        if self._answer is not None:
            self._answer.cancel()


class DirectStream:
    """An EvaluateStream that the calling thread drives itself.

    grpcio's public streams pass each message through two more threads, which costs more than a
    stream saves. This uses the layer on which its blocking calls are built.
    """

    def __init__(self, channel: Any, metadata: Metadata) -> None:
        from grpc._cython import cygrpc

        self._send = cygrpc.SendMessageOperation
        self._receive = cygrpc.ReceiveMessageOperation
        self._status = cygrpc.ReceiveStatusOnClientOperation
        self._cancelled = cygrpc.StatusCode.cancelled
        self._opening: tuple[Any, ...] = (
            cygrpc.SendInitialMetadataOperation(metadata, 0),
            cygrpc.ReceiveInitialMetadataOperation(0),
        )
        method = (SERVICE + "EvaluateStream").encode()
        ending = ((self._status(0),), "status")
        self._call = channel._channel.segregated_call(
            0, method, None, None, metadata, None, (ending,)
        )
        self._pending = 1
        self._answer: Any = None

    def send(self, request: bytes) -> None:
        self._answer = self._receive(0)
        operations = (*self._opening, self._send(request, 0), self._answer)
        self._opening = ()
        self._pending += bool(self._call.operate(operations, "exchange"))

    def receive(self) -> bytes:
        receive, self._answer = self._answer, None
        ending = None
        while self._pending:
            event = self._call.next_event()
            self._pending -= 1
            if event.tag == "status":
                ending = event.batch_operations[0]
            elif event.success and (response := receive.message()) is not None:
                return cast(bytes, response)
        if ending is None:
            raise CallFailed(grpc.StatusCode.UNAVAILABLE, "the stream has ended")
        code = next(code for code in grpc.StatusCode if code.value[0] == ending.code())
        if code == grpc.StatusCode.OK:  # A stopping server ends idle streams.
            code = grpc.StatusCode.UNAVAILABLE
        raise CallFailed(code, ending.details())

    def close(self) -> None:
        self._call.cancel(self._cancelled, "closed by the client")
        while self._pending:
            self._pending -= 1
            self._call.next_event()


def open_stream(channel: Any, metadata: Metadata) -> Stream:
    try:
        return DirectStream(channel, metadata)
    except (ImportError, AttributeError, TypeError):  # That layer is private, and may change.
        return UnaryCalls(channel, metadata)
