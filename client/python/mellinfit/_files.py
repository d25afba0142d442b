"""Answers a server's requests for files, by the rule in service.proto."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mellinfit._wire import FileChunk, FileRef
from mellinfit.errors import InputError

CHUNK_BYTES = 1 << 20
LONGEST_PATH = 4096
BOUND = rb"""[\s"',;:=|\[\]{}]"""
AFTER_FILE = rb"(?=" + BOUND + rb"|\Z)"
AFTER_FOLDER = rb"(?=_|/?(?:" + BOUND + rb"|\Z))"


def data_folder() -> Path:
    if folder := os.environ.get("MELLINFIT_DATA"):
        return Path(folder)
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "mellinfit"


def locate_lhapdf(path: str) -> Path:
    """As LHAPDF searches, with our own folder before that of its installation."""
    listed = os.environ.get("LHAPDF_DATA_PATH", os.environ.get("LHAPATH", ""))
    folders = [*map(Path, filter(None, listed.split(":"))), data_folder() / "lhapdf"]
    programs = map(Path, filter(None, os.environ.get("PATH", "").split(":")))
    folders += [p / "../share/LHAPDF" for p in programs if os.path.isfile(p / "lhapdf-config")]
    candidates = (folder / path for folder in folders)
    return next(filter(os.path.isfile, candidates), data_folder() / "lhapdf" / path)


@dataclass(frozen=True)
class SentFile:
    name: str
    folder: Path
    data: bytes

    def text(self) -> bytes:
        if self.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return self.data.decode("utf-16", errors="replace").encode()
        return self.data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")

    def spells(self, path: Path, after: bytes) -> bool:
        text, wanted = self.text(), os.path.realpath(path)
        if not path.name:
            return False
        for match in re.finditer(re.escape(os.fsencode(path.name)) + after, text):
            line = text[max(0, match.start() - LONGEST_PATH) : match.start()].rpartition(b"\n")[2]
            for start in [0, *(bound.end() for bound in re.finditer(BOUND, line))]:
                stretch = os.fsdecode(line[start:] + match.group())
                if os.path.realpath(self.folder / stretch) == wanted:
                    return True
        return False


class CardFiles:
    """The files of one analysis. It keeps what it has sent, so that a reload gives the same
    analysis even if the files have changed since."""

    def __init__(self, card: Path, table: Path | bytes | None) -> None:
        self._sent: dict[tuple[int, bytes], SentFile | None] = {}
        self._card = self._table = self._sent[FileRef.CARD, b""] = self._read(card)
        self._sent[FileRef.TABLE, b""] = None
        if isinstance(table, Path):
            self._table = self._sent[FileRef.TABLE, b""] = self._read(table)
        elif table is not None:
            self._table = self._sent[FileRef.TABLE, b""] = SentFile(
                "table", self._card.folder, table
            )

    def answer(self, ref: Any, digest_only: bool) -> Iterator[Any]:
        """The chunks that answer a FileRef."""
        key = (ref.root, ref.path)
        if key not in self._sent:
            path = self._locate(ref.root, os.fsdecode(ref.path))
            if path is None or not os.path.isfile(path):
                self._sent[key] = None
            elif self._may_send(ref, path):
                self._sent[key] = self._read(path)
            else:
                return iter([FileChunk(outcome=FileChunk.REFUSED)])
        return self._chunks(self._sent[key], digest_only)

    @staticmethod
    def _read(path: Path) -> SentFile:
        try:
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

    def _may_send(self, ref: Any, path: Path) -> bool:
        asked = Path(os.path.normpath(os.fsdecode(ref.path)))
        is_shared = ref.root in (FileRef.DATA_FOLDER, FileRef.LHAPDF_PATH)
        if is_shared and not asked.is_absolute() and ".." not in asked.parts:
            return True
        return any(
            file.spells(path, AFTER_FILE) or file.spells(path.parent, AFTER_FOLDER)
            for file in list(self._sent.values())
            if file is not None
        )
