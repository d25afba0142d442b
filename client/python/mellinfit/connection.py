"""A connection to a server."""

import os
from pathlib import Path
from typing import Any

from google.protobuf import json_format

from mellinfit._grpc.remote import load_remote
from mellinfit._grpc.transport import Settings, Transport
from mellinfit._program.source import Card, PathLike, Source, Table
from mellinfit.analysis import Analysis

__all__ = ["Connection", "PathLike", "Table", "connect"]


class Connection:
    """Made by `connect`. Several threads may share it."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    @property
    def address(self) -> str:
        return self._transport.settings.address

    def load(
        self, card: Card, table: "Table | None" = None, *, replica: int | None = None
    ) -> Analysis:
        """Makes the card's analysis resident on the server. The arguments are those of `load`."""
        return load_remote(self._transport, Source.of(card, table, replica))

    def status(self, timeout: float = 5) -> dict[str, Any]:
        """The fields of StatusResponse that are not zero or empty, in protobuf's JSON form."""
        status = self._transport.status(timeout)
        return dict(json_format.MessageToDict(status, preserving_proto_field_name=True))

    def close(self) -> None:
        """Ends the connection, for its analyses too."""
        self._transport.close()

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<mellinfit.Connection to {self.address}>"


def _path_or_default(path: PathLike | None, variable: str) -> Path | None:
    chosen = path or os.environ.get(variable)
    return Path(chosen).absolute() if chosen else None


def connect(
    address: str = "localhost:50051",
    *,
    token: str | None = None,
    token_file: PathLike | None = None,
    tls: bool = False,
    tls_ca: PathLike | None = None,
    tls_certificate: PathLike | None = None,
    tls_key: PathLike | None = None,
    timeout: float = 5,
    retry_seconds: float = 60,
) -> Connection:
    """Connects to `mellinfit serve` at HOST:PORT, waiting up to `timeout` seconds for an answer.

    The files default to MELLINFIT_TOKEN_FILE, MELLINFIT_TLS_CA, MELLINFIT_TLS_CERTIFICATE and
    MELLINFIT_TLS_KEY. Any TLS file turns TLS on; `tls=True` alone trusts the public authorities.
    If the server later restarts or is overloaded, calls are retried for `retry_seconds`.
    """
    tls_files = (
        _path_or_default(tls_ca, "MELLINFIT_TLS_CA"),
        _path_or_default(tls_certificate, "MELLINFIT_TLS_CERTIFICATE"),
        _path_or_default(tls_key, "MELLINFIT_TLS_KEY"),
    )
    token_path = _path_or_default(token_file, "MELLINFIT_TOKEN_FILE")
    transport = Transport(
        Settings(address, token, token_path, tls or any(tls_files), *tls_files, retry_seconds)
    )
    transport.status(timeout)
    return Connection(transport)
