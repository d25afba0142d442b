"""What an analysis is loaded from: files on the disk, or dicts and DataFrames made into files."""

import csv
import io
import itertools
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import yaml
from numpy.typing import ArrayLike

from mellinfit.errors import InputError, LimitError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
Card = PathLike | Mapping[str, Any]
Table: TypeAlias = "PathLike | Mapping[str, ArrayLike] | pd.DataFrame"

LARGEST_FILE = 2 << 30
DICT_CARD = "card"  # Its name in messages.


class HeldFile(NamedTuple):
    name: str  # For messages.
    data: bytes


def is_frame(value: object) -> bool:
    """Without the half second that importing pandas takes."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def table_bytes(columns: Any) -> bytes:
    """As CSV with every digit. A DataFrame's index is a column if it has a name."""
    if is_frame(columns):
        named = any(name is not None and name not in columns for name in columns.index.names)
        return str(columns.to_csv(index=named, lineterminator="\n")).encode()
    if not isinstance(columns, Mapping):
        raise InputError(
            f"the table is a {type(columns).__name__}; give a path, a DataFrame or columns by name"
        )
    try:
        arrays = np.broadcast_arrays(*(np.asarray(columns[name]) for name in columns))
    except ValueError as error:
        raise InputError(f"the table's columns differ in length ({error})") from None
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(list(columns))
    writer.writerows(zip(*(array.ravel().tolist() for array in arrays), strict=True))
    return text.getvalue().encode()


@dataclass
class Source:
    """It holds every file that it has read, so that an analysis stays the same when they change."""

    card: Path = Path()
    table: Path | None = None
    replica: int | None = None
    held: dict[Path, HeldFile] = field(default_factory=dict)

    @classmethod
    def of(cls, card: Card, table: "Table | None", replica: int | None) -> "Source":
        if replica is not None and not 0 <= replica < 2**31:
            raise InputError(f"replica is {replica}; replicas count from 0")
        source = cls(replica=replica)
        source.card = source.add_card(card)
        return source if table is None else source.with_table(table)

    def copy(self) -> "Source":
        return replace(self, held=dict(self.held))

    def with_table(self, table: Table) -> "Source":
        source = self.copy()
        source.table = source.add_table(table)
        return source

    def read(self, path: Path) -> HeldFile:
        if (known := self.held.get(path.absolute())) is not None:
            return known
        try:
            if (size := path.stat().st_size) > LARGEST_FILE:
                raise LimitError(
                    f"{path}: the file has {size >> 20} MB, past the limit of 2048 MB; "
                    "check that it is the right file, or split it"
                )
            file = self.held[path.absolute()] = HeldFile(str(path), path.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from None
        return file

    def add_card(self, card: Card) -> Path:
        """Returns its path. What a dict names is relative to the working folder."""
        if isinstance(card, str | os.PathLike):
            self.read(Path(card))
            return Path(card).absolute()
        if not isinstance(card, Mapping):
            raise InputError(f"the card is a {type(card).__name__}; give a path or a dict")
        text = yaml.safe_dump(
            self._plain(card, ""), sort_keys=False, allow_unicode=True, width=9999
        )
        return self._hold(Path.cwd(), "card-{}.yaml", text.encode(), DICT_CARD)

    def add_table(self, table: Table) -> Path:
        """Returns its path. What a DataFrame names is relative to the card."""
        if not isinstance(table, str | os.PathLike):
            return self._hold(self.card.parent, "table-{}.csv", table_bytes(table), "table")
        self.held.pop(Path(table).absolute(), None)
        self.read(Path(table))
        return Path(table).absolute()

    @contextmanager
    def quoting_lines(self) -> Iterator[None]:
        """Adds the line of a dict's YAML to an error that names it, as the user never saw that."""
        try:
            yield
        except InputError as error:
            name, data = self.held.get(self.card, HeldFile("", b""))
            place = re.match(rf"{DICT_CARD}:(\d+):", str(error))
            if name == DICT_CARD and place:
                for line in data.decode().splitlines()[int(place[1]) - 1 :][:1]:
                    error.args = (f"{error}\n  as YAML, line {place[1]} is: {line.strip()}",)
            raise

    def _hold(self, folder: Path, pattern: str, data: bytes, name: str = "") -> Path:
        # No file on the disk is likely to have such a name, and so to be hidden by this one.
        paths = (folder / f"python-{pattern.format(n)}" for n in itertools.count(1))
        path = next(path for path in paths if path not in self.held)
        self.held[path] = HeldFile(name or path.name, data)
        return path

    def _plain(self, value: Any, key: str) -> Any:
        """With only what YAML has. Tables, matrices and included dicts become files."""
        folder = Path.cwd()
        if key in ("covariance", "correlation") and (is_frame(value) or _is_matrix(value)):
            rows = np.asarray(value, float).tolist()
            text = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
            return self._hold(folder, "matrix-{}.txt", text.encode()).name
        if is_frame(value) or (key == "table" and isinstance(value, Mapping)):
            return self._hold(folder, "table-{}.csv", table_bytes(value)).name
        if key == "include" and isinstance(value, Mapping):
            path = self.add_card(value)
            self.held[path] = HeldFile(path.name, self.held[path].data)
            return path.name
        if isinstance(value, Mapping):
            return {str(name): self._plain(each, str(name)) for name, each in value.items()}
        if hasattr(value, "tolist"):
            return self._plain(value.tolist(), key)
        if isinstance(value, list | tuple):
            return [self._plain(each, key) for each in value]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if value is None or type(value) in (str, bool, int, float):
            return value
        raise InputError(
            f"the card's `{key}` is a {type(value).__name__}; "
            "give text, a number, a list, a dict or a DataFrame"
        )


def _is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2
