"""Answers a server's requests for files, by the rule in service.proto."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mellinfit._named_files import NamedFiles, data_folder
from mellinfit._wire import FileChunk, FileRef
from mellinfit.errors import InputError, LimitError

CHUNK_BYTES = 1 << 20
LARGEST_FILE = 2 << 30


def locate_lhapdf(path: str) -> Path:
    """As LHAPDF searches, with our own folder before that of its installation."""
    listed = os.environ.get("LHAPDF_DATA_PATH", os.environ.get("LHAPATH", ""))
    folders = [*map(Path, filter(None, listed.split(":"))), data_folder() / "lhapdf"]
    programs = map(Path, filter(None, os.environ.get("PATH", "").split(":")))
    folders += [p / "../share/LHAPDF" for p in programs if os.path.isfile(p / "lhapdf-config")]
    candidates = (folder / path for folder in folders)
    return next(filter(os.path.isfile, candidates), data_folder() / "lhapdf" / path)


def is_in_shared_folder(ref: Any) -> bool:
    """Without "..", a symbolic link leads only where its owner meant it to."""
    is_shared = ref.root in (FileRef.DATA_FOLDER, FileRef.LHAPDF_PATH)
    return is_shared and not ref.path.startswith(b"/") and b".." not in ref.path.split(b"/")


@dataclass(frozen=True)
class SentFile:
    name: str
    folder: Path
    data: bytes


class CardFiles:
    """The files of one analysis. It keeps what it has sent, so that a reload gives the same
    analysis even if the files have changed since."""

    def __init__(self, card: Path, table: Path | bytes | None) -> None:
        self._sent: dict[tuple[int, bytes], SentFile | None] = {}
        self._named = NamedFiles()
        self._card = self._table = self._sent[FileRef.CARD, b""] = self._read(card)
        self._named.add("card", self._card.data, self._card.folder)
        self._sent[FileRef.TABLE, b""] = None
        if table is not None:
            self._table = self._sent[FileRef.TABLE, b""] = (
                self._read(table)
                if isinstance(table, Path)
                else SentFile("table", self._card.folder, table)
            )
            self._named.add("table", self._table.data, self._table.folder)

    def answer(self, ref: Any, digest_only: bool) -> Iterator[Any]:
        """The chunks that answer a FileRef."""
        key = (ref.root, ref.path)
        if key not in self._sent:
            path = self._locate(ref.root, os.fsdecode(ref.path))
            if path is None or not os.path.isfile(path):
                self._sent[key] = None
            elif is_in_shared_folder(ref) or path in self._named:
                file = self._sent[key] = self._read(path)
                if is_in_shared_folder(ref) and path.name == "metadata.yaml":
                    self._named.add("commondata", file.data, file.folder)
            else:
                return iter([FileChunk(outcome=FileChunk.REFUSED)])
        return self._chunks(self._sent[key], digest_only)

    @staticmethod
    def _read(path: Path) -> SentFile:
        try:
            if (size := path.stat().st_size) > LARGEST_FILE:
                raise LimitError(
                    f"{path}: the file has {size >> 20} MB, past the limit of 2048 MB; "
                    "check that it is the right file, or split it"
                )
            return SentFile(str(path), path.absolute().parent, path.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from None

    @staticmethod
    def _chunks(file: SentFile | None, digest_only: bool) -> Iterator[Any]:
        if file is None:
            yield FileChunk(outcome=FileChunk.MISSING)
            return
        name = os.fsencode(file.name)
        if digest_only:
            yield FileChunk(name=name, sha256=hashlib.sha256(file.data).hexdigest())
            return
        for start in range(0, len(file.data) or 1, CHUNK_BYTES):
            end = start + CHUNK_BYTES
            more = end < len(file.data)
            yield FileChunk(name=b"" if start else name, data=file.data[start:end], more=more)

    def _locate(self, root: int, path: str) -> Path | None:
        if root == FileRef.CARD_FOLDER:
            return self._card.folder / path
        if root == FileRef.TABLE_FOLDER:
            return self._table.folder / path
        if root == FileRef.DATA_FOLDER:
            return data_folder() / path
        return locate_lhapdf(path) if root == FileRef.LHAPDF_PATH else None
