"""A batch in pieces, of which some travel while others are evaluated."""

from collections import deque
from collections.abc import Callable

from mellinfit._grpc.stream import Stream

PIECES_UNDER_WAY = 3


class Pipeline:
    def __init__(
        self,
        sets: int,
        most_sets: Callable[[], int],
        send: Callable[[slice], Stream],
        receive: Callable[[slice, Stream], None],
    ) -> None:
        """`most_sets` is asked for each piece, since a restarted server may have other limits."""
        self._sets, self._most_sets, self._send, self._receive = sets, most_sets, send, receive
        self._started = self._done = 0
        self._window = PIECES_UNDER_WAY
        self._under_way: deque[tuple[slice, Stream]] = deque()

    @property
    def finished(self) -> bool:
        return self._done == self._sets

    def advance(self) -> None:
        """Receives the next piece. If that fails, it may be called again."""
        try:
            while self._started < self._sets and len(self._under_way) < self._window:
                rows = slice(self._started, min(self._sets, self._started + self._most_sets()))
                self._under_way.append((rows, self._send(rows)))
                self._started = rows.stop
            rows, stream = self._under_way.popleft()
            self._receive(rows, stream)
        except BaseException:
            while self._under_way:
                self._under_way.pop()[1].close()
            # The server may be overloaded, so the rest goes one piece at a time.
            self._started, self._window = self._done, 1
            raise
        self._done = rows.stop
