"""The files that a card and a table name, at the places listed in named_files.yaml.

client/library/named_files.cpp does the same for the C++ client.
"""

import codecs
import contextlib
import functools
import os
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from mellinfit._grpc.grid_column import GridColumn, grid_cells
from mellinfit._program.source import HeldFile
from mellinfit._wire.descriptors import named_files_text

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
USUAL_COLUMN = GridColumn()


def data_folder() -> Path:
    if folder := os.environ.get("MELLINFIT_DATA"):
        return Path(folder)
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "mellinfit"


@functools.cache
def path_places() -> dict[str, dict[str, str]]:
    return dict(yaml.load(named_files_text(), LOADER))


def decode(data: bytes) -> str:
    """In the encodings that the server reads."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252")


def require_shallow(text: str) -> None:
    """The loader written in C would overflow the stack."""
    depth = 0
    for event in yaml.parse(text, LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > 100:
            raise ValueError("nested too deeply")


def entries(node: dict[str, Any]) -> dict[str, Any]:
    """With the keys in lower case, and the maps under `<<` merged in."""
    merged = node.get("<<", [])
    result: dict[str, Any] = {}
    for other in reversed(merged if isinstance(merged, list) else [merged]):
        if isinstance(other, dict):
            result |= entries(other)
    return result | {key.strip().lower(): value for key, value in node.items() if key != "<<"}


def follow(
    node: Any, entry: dict[str, Any], keys: Sequence[str], seen: set[tuple[int, int]]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The texts at a place, each with the map that holds it. Aliases are followed once."""
    if isinstance(node, str):
        if not keys:
            yield node.strip(), entry
    elif (id(node), len(keys)) not in seen:
        seen.add((id(node), len(keys)))
        if isinstance(node, list):
            for item in node:
                yield from follow(item, entry, keys, seen)
        elif keys and isinstance(node, dict):
            own = entries(node)
            for key, value in own.items():
                if keys[0] in ("*", key):
                    yield from follow(value, own, keys[1:], seen)


def grid_column_of(entry: dict[str, Any]) -> GridColumn:
    columns = entry.get("columns")
    if isinstance(columns, list):
        return GridColumn(titles=tuple(t if isinstance(t, str) else "" for t in columns))
    title = entries(columns).get("grid") if isinstance(columns, dict) else None
    return GridColumn(title) if isinstance(title, str) else USUAL_COLUMN


class Holder(NamedTuple):
    """A file that may name others."""

    kind: str
    folder: Path
    content: Path | bytes
    column: GridColumn = USUAL_COLUMN


class NamedFiles:
    def __init__(self, held: Mapping[Path, HeldFile]) -> None:
        """What is `held` in memory counts as a file."""
        self._held = held
        self._waiting: deque[Holder] = deque()
        self._seen: set[tuple[str, str, str, GridColumn]] = set()
        self._files: set[str] = set()
        self._sets: set[tuple[str, str]] = set()  # LHAPDF: folder and name.

    def add(self, kind: str, data: bytes, folder: Path) -> None:
        """`kind` is card, table or commondata. `folder` is where the file's paths start."""
        self._waiting.append(Holder(kind, folder, data))

    def __contains__(self, file: Path) -> bool:
        """By any path that leads to it. Named files are read only as far as it takes."""
        while not self._is_named(file):
            if not self._waiting:
                return False
            # A broken file names nothing, and the server says what is wrong with it.
            with contextlib.suppress(OSError, ValueError, RecursionError, yaml.YAMLError):
                self._look_into(self._waiting.popleft())
        return True

    def _is_named(self, file: Path) -> bool:
        if os.path.realpath(file) in self._files:
            return True
        member = re.fullmatch(r"(.*)_[0-9]{4}\.dat", file.name)
        return member is not None and (os.path.realpath(file.parent), member[1]) in self._sets

    def _look_into(self, holder: Holder) -> None:
        content = holder.content
        text = decode(content.read_bytes() if isinstance(content, Path) else content)
        text = text.lstrip("\ufeff").removesuffix("\x1a")
        if holder.kind == "table":
            for cell in grid_cells(text, holder.column):
                self._name_file(holder.folder / cell)
            return
        text = text.replace("\u00a0", " ")
        require_shallow(text)
        for root in yaml.load_all(text, LOADER):
            for place, kind in path_places()[holder.kind].items():
                for path, entry in follow(root, {}, place.split("/"), set()):
                    self._name(kind, path.rstrip("/"), holder.folder, grid_column_of(entry))

    def _name(self, kind: str, path: str, folder: Path, column: GridColumn) -> None:
        if not path:
            return
        if kind == "card":
            self._name_file(folder / path, kind)
        elif not self._name_under(folder, kind, path, column):
            self._name_under(data_folder(), kind, path, column)

    def _name_under(self, base: Path, kind: str, path: str, column: GridColumn) -> bool:
        full = base / path
        if kind == "lhapdf":
            if found := self._name_file(full / f"{full.name}.info"):
                self._sets.add((os.path.realpath(full), full.name))
            return found
        if kind == "commondata":
            folders = {path, re.sub(r"_[^_/]*$", "", path), path.removesuffix("/metadata.yaml")}
            return sum(self._name_file(base / f / "metadata.yaml", kind) for f in folders) > 0
        return self._name_file(full, kind if kind == "table" else "", column)

    def _name_file(
        self, path: Path, holder_kind: str = "", column: GridColumn = USUAL_COLUMN
    ) -> bool:
        """Returns whether it exists."""
        held = self._held.get(path)
        if held is None and not os.path.isfile(path):
            return False
        self._files.add(os.path.realpath(path))
        identity = (holder_kind, os.path.realpath(path.parent), path.name, column)
        if holder_kind and identity not in self._seen:
            self._seen.add(identity)
            # Tables can be large, so they are read last.
            add = self._waiting.append if holder_kind == "table" else self._waiting.appendleft
            add(Holder(holder_kind, path.parent, held.data if held else path, column))
        return True
