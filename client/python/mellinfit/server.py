"""A server on this machine, for as long as the Python process needs it."""

import os
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Sequence

from mellinfit._grpc.transport import Settings, Transport
from mellinfit._program.extension import CHECKOUT, PACKAGE, client_only_reason
from mellinfit._program.source import Card, PathLike, Table
from mellinfit.analysis import Analysis
from mellinfit.connection import Connection
from mellinfit.errors import MellinfitError

ANNOUNCEMENT = "listening on "


def find_program(program: PathLike | None = None) -> str:
    """The `mellinfit` command: as given, MELLINFIT_PROGRAM, this package's, or the one on PATH."""
    chosen = program or os.environ.get("MELLINFIT_PROGRAM")
    usual: list[PathLike] = [PACKAGE / "bin/mellinfit", CHECKOUT / "build/mellinfit", "mellinfit"]
    for candidate in [chosen] if chosen else usual:
        if found := shutil.which(os.fspath(candidate)):
            return os.path.abspath(found)
    raise MellinfitError(
        f"cannot find the program {os.fspath(chosen or 'mellinfit')}; build or install it, "
        f"and put it on PATH or in MELLINFIT_PROGRAM\n{client_only_reason() or ''}".strip()
    )


def _terminate(process: subprocess.Popen[str], owner: int) -> None:
    if os.getpid() != owner:
        return
    process.terminate()
    try:
        process.communicate(timeout=30)
    except subprocess.TimeoutExpired:
        process.kill()
        process.communicate()


class LocalServer:
    """Made by `serve`. It stops with `stop`, at the end of a `with` block, or when neither it nor
    an analysis from its `load` is left."""

    def __init__(self, command: Sequence[str]) -> None:
        with tempfile.TemporaryFile("a+", errors="replace") as log:
            # Its own session keeps Ctrl-C in a notebook or prompt from stopping it.
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                start_new_session=True,
            )
            self._stop = weakref.finalize(self, _terminate, self.process, os.getpid())
            line = self.process.stdout.readline() if self.process.stdout else ""
            if not line.startswith(ANNOUNCEMENT):
                self.stop()
                log.seek(0)
                raise MellinfitError(f"the server did not start: {log.read().strip()}")
        self.address: str = line.removeprefix(ANNOUNCEMENT).strip()

    def connect(self) -> Connection:
        """Without TLS or a token. For those, pass `address` to `mellinfit.connect`."""
        settings = Settings(self.address, None, None, False, None, None, None, retry_seconds=10)
        return Connection(Transport(settings, keep_alive=self))

    def load(
        self, card: Card, table: "Table | None" = None, *, replica: int | None = None
    ) -> Analysis:
        return self.connect().load(card, table, replica=replica)

    def stop(self) -> None:
        self._stop()

    def __enter__(self) -> "LocalServer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()


def serve(
    *,
    listen: str = "127.0.0.1:0",
    backend: str | None = None,
    threads: int | None = None,
    options: Sequence[str] = (),
    program: PathLike | None = None,
) -> LocalServer:
    """Starts `mellinfit serve`, by default on a free loopback port, with any further `options`."""
    command = [find_program(program), "serve", "--listen", listen, "--exit-with-parent"]
    if backend is not None:
        command += ["--backend", backend]
    if threads is not None:
        command += ["--threads", str(threads)]
    return LocalServer([*command, *map(str, options)])
