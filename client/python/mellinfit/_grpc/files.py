"""Answers a server's requests for files, by the rule in service.proto."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mellinfit._grpc.named_files import NamedFiles, data_folder
from mellinfit._program.source import HeldFile, Source
from mellinfit._wire import FileChunk, FileRef

CHUNK_BYTES = 1 << 20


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


class CardFiles:
    """The files of one analysis. It keeps what it has sent, so that a reload gives the same
    analysis even if the files have changed since."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._sent: dict[tuple[int, bytes], HeldFile | None] = {(FileRef.TABLE, b""): None}
        self._named = NamedFiles(source.held)
        for root, kind, path in (
            (FileRef.CARD, "card", source.card),
            (FileRef.TABLE, "table", source.table),
        ):
            if path is not None:
                file = self._sent[root, b""] = source.read(path)
                self._named.add(kind, file.data, path.parent)

    def answer(self, ref: Any, digest_only: bool) -> Iterator[Any]:
        """The chunks that answer a FileRef."""
        key = (ref.root, ref.path)
        if key not in self._sent:
            path = self._locate(ref.root, os.fsdecode(ref.path))
            is_held = path is not None and path.absolute() in self.source.held
            if path is None or not (is_held or os.path.isfile(path)):
                self._sent[key] = None
            elif is_held or is_in_shared_folder(ref) or path in self._named:
                file = self._sent[key] = self.source.read(path)
                if is_in_shared_folder(ref) and path.name == "metadata.yaml":
                    self._named.add("commondata", file.data, path.absolute().parent)
            else:
                return iter([FileChunk(outcome=FileChunk.REFUSED)])
        return self._chunks(self._sent[key], digest_only)

    @staticmethod
    def _chunks(file: HeldFile | None, digest_only: bool) -> Iterator[Any]:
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
            return self.source.card.parent / path
        if root == FileRef.TABLE_FOLDER:
            return (self.source.table or self.source.card).parent / path
        if root == FileRef.DATA_FOLDER:
            return data_folder() / path
        return locate_lhapdf(path) if root == FileRef.LHAPDF_PATH else None
