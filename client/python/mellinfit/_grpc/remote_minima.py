"""The Minimize call, with its pieces and retries."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from mellinfit import _wire
from mellinfit._grpc.stream import CallFailed
from mellinfit._grpc.transport import Code, Transport
from mellinfit.errors import LimitError, MellinfitError
from mellinfit.minimization import Tasks

FRUITLESS_CALLS = 4  # A task that breaks a server every time must come to an end.
BYTES_BESIDE_PARAMETERS = 128  # What a server allows for each minimum.


def tasks_in_a_message(tasks: Tasks, parameters: int, message_bytes: int) -> int:
    sent = 8 + sum(array[:1].nbytes for array in tasks.rows.values())
    received = tasks.shared.listed_minima * (8 * parameters + BYTES_BESIDE_PARAMETERS)
    most: int = (message_bytes - tasks.shared.ByteSize()) // max(sent, received)
    if most < 1:
        raise LimitError("one task passes the server's message limit; raise that limit")
    return most


def remote_minima(
    transport: Transport, tasks: Tasks, most: int, reload: Callable[[], None]
) -> Iterator[tuple[int, Sequence[Any]]]:
    """After a failure that may pass, it asks again for the tasks that are left."""
    left = dict.fromkeys(range(len(tasks.numbers)))
    asked: list[int] = []

    def begin() -> Iterator[bytes]:
        responses = transport.responses("Minimize", tasks.request(asked))
        try:
            return chain([next(responses, b"")], responses)
        except CallFailed as failure:
            if failure.code == Code.UNIMPLEMENTED:
                raise MellinfitError(
                    "this server is too old for `minimize`; update it, or use `fit` and `replicas`"
                ) from None
            if failure.code == Code.NOT_FOUND:
                reload()
            raise

    fruitless, reason = 0, "it left them without a result"
    while left:
        if fruitless == FRUITLESS_CALLS:
            raise MellinfitError(f"the server does not finish {len(left)} of the tasks: {reason}")
        fruitless += 1
        asked = list(islice(left, most))
        try:
            for response in map(_wire.MinimizeResponse.FromString, transport.with_retries(begin)):
                for result in response.results:
                    fruitless, task = 0, asked[result.task]
                    del left[task]
                    yield task, result.minima
        except CallFailed as failure:
            reason = failure.details
