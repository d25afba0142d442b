"""The files of `fit`, `replicas`, `scan` and `closure`, as objects with DataFrames."""

import csv
import html
import io
import json
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from mellinfit._grpc.named_files import decode
from mellinfit._program.source import PathLike
from mellinfit.errors import InputError
from mellinfit.evaluation import Array

if TYPE_CHECKING:
    import pandas as pd

    from mellinfit.analysis import Analysis

R = TypeVar("R", bound="Result")

FORMAT_VERSION = 1
NUMBER = rb"-?(?:\d+(?:\.\d+)?(?:e[-+]?\d+)?|inf|nan)"


def _frame(rows: Any, index: str | None = None) -> "pd.DataFrame":
    """From a list of rows, or from rows by name. What the JSON has as null becomes NaN."""
    import pandas as pd  # Takes half a second, which a program that only evaluates is spared.

    def numbers(row: Mapping[str, Any]) -> dict[str, Any]:
        return {key: np.nan if value is None else value for key, value in row.items()}

    if index is None:
        return pd.DataFrame([numbers(row) for row in rows])
    return pd.DataFrame([numbers(row) for row in rows.values()], pd.Index(list(rows), name=index))


def read_csv(data: bytes, **options: Any) -> "pd.DataFrame":
    """With every digit."""
    import pandas as pd

    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"
    frame: pd.DataFrame = pd.read_csv(io.BytesIO(data), **options)
    return frame


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Result:
    """It keeps its files in memory. Where a path to a result is wanted, it stands for them."""

    command: ClassVar[str]
    _format: ClassVar[str] = "mellinfit-run"

    def __init__(self, files: dict[str, bytes], analysis: "Analysis | None") -> None:
        self._files = files
        self._folder: Path | None = None
        self.analysis = analysis
        #: The whole JSON file, which docs/fitting.md describes.
        self.stored: dict[str, Any] = json.loads(
            decode(files[self._file_names()[0]]).lstrip("\ufeff")
        )
        if self.stored["format"] != self._format:
            raise ValueError(f"its format is {self.stored['format']!r}")
        if (version := self.stored["format_version"]) > FORMAT_VERSION:
            raise ValueError(f"its format version is {version}, which takes a newer mellinfit")
        self.hash: str = self.stored["hash"]
        self.warnings: list[str] = list(self.stored.get("warnings", ()))

    @classmethod
    def _file_names(cls) -> list[str]:
        """The JSON file comes first."""
        return [f"{cls.command}.json", f"{cls.command}.csv"]

    @classmethod
    def load(cls: type[R], folder: PathLike, analysis: "Analysis | None" = None) -> R:
        """Reads the `--out` folder of the command, or what `save` wrote.

        Studies and figures need the `analysis` that made it.
        """
        path = Path(folder)
        paths = [(path.parent if path.is_file() else path) / name for name in cls._file_names()]
        if path.is_file() and path.suffix == ".json":
            paths[0] = path
        try:
            files = dict(zip(cls._file_names(), map(Path.read_bytes, paths), strict=True))
            result = cls(files, analysis)
        except OSError as error:
            raise InputError(
                f"{error.filename}: cannot read it ({error.strerror}); "
                f"name the folder of a finished `{cls.command}`"
            ) from None
        except (ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
            raise InputError(
                f"{paths[0]}: not a whole result of `{cls.command}` ({error}); "
                "name one that is finished and unedited"
            ) from None
        if analysis is not None and result.parameter_names != analysis.parameter_names:
            raise InputError(
                f"{paths[0]}: its parameters are not those of the analysis; "
                "load the card that made it"
            )
        return result

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Writes the command's own files, which every command reads. Returns the folder."""
        target = Path(folder)
        try:
            target.mkdir(parents=True, exist_ok=True)
            for name, data in self._files.items():
                file = target / name
                if not overwrite and file.exists() and file.read_bytes() != data:
                    raise InputError(
                        f"{file}: another result is here; choose another folder, or set `overwrite`"
                    )
            for name, data in reversed(self._files.items()):
                partial = target / f".{name}.{os.getpid()}"
                partial.write_bytes(data)
                partial.replace(target / name)
        except OSError as error:
            raise InputError(
                f"{target}: cannot be written ({error.strerror}); choose another folder"
            ) from None
        return target

    @property
    def folder(self) -> Path:
        """A temporary folder with this result's files alone. It goes when the result does."""
        if self._folder is None:
            folder = Path(tempfile.mkdtemp(prefix="mellinfit-"))
            weakref.finalize(self, _remove, folder, os.getpid())
            self._folder = self.save(folder)
        return self._folder

    def __fspath__(self) -> str:
        return str(self.folder)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_folder": None}

    @property
    def parameter_names(self) -> list[str]:
        return list(self.stored.get("centre", self.stored)["parameters"])

    def _headline(self) -> str:
        raise NotImplementedError

    def _tables(self) -> dict[str, "pd.DataFrame"]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<mellinfit.{type(self).__name__}: {self._headline()}>"

    def __str__(self) -> str:
        tables = [table.to_string() for table in self._tables().values() if not table.empty]
        return "\n\n".join([self._headline(), *tables, *(f"warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{type(self).__name__}</b>: {html.escape(self._headline())}</p>"]
        parts += [f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in self.warnings]
        for title, table in self._tables().items():
            if not table.empty:
                body = table.to_html(float_format="{:.5g}".format, na_rep="–", max_rows=60)
                parts.append(f"<details open><summary>{title}</summary>{body}</details>")
        return "".join(parts)


class Fit(Result):
    """Made by `Analysis.fit`. Errors are for Δχ² = 1, and NaN where there is none."""

    command = "fit"
    _format = "mellinfit-result"

    def __init__(self, files: dict[str, bytes], analysis: "Analysis | None") -> None:
        super().__init__(files, analysis)
        #: What was minimized: data, constraints and penalties.
        self.chi2 = float(np.float64(self.stored["chi2"]))
        self.data_chi2 = float(np.float64(self.stored["data_chi2"]))
        self.points: int = self.stored["points"]
        self.converged: bool = self.stored["converged"]
        self.ending: str = self.stored["ending"]
        entries = self.stored["parameters"].items()
        #: The best value of each free parameter, in the card's order.
        self.parameters: dict[str, float] = {name: float(e["value"]) for name, e in entries}
        self.errors = {name: float(np.float64(e["error"])) for name, e in entries}

    @classmethod
    def _file_names(cls) -> list[str]:
        return ["result.json"]

    @property
    def values(self) -> Array:
        """The parameters as a vector."""
        return np.array(list(self.parameters.values()))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each parameter: value, error, status, start and error_too_small."""
        entries = self.stored["parameters"].items()
        rows = {name: {**e, "error_too_small": "error_too_small" in e} for name, e in entries}
        return _frame(rows, "parameter")

    @property
    def covariance(self) -> "pd.DataFrame":
        """Of the parameters, from the Hessian. It is NaN for one that is not free."""
        names, matrix = self.parameter_names, self.stored["covariance"]["matrix"]
        rows = (dict(zip(names, row, strict=True)) for row in matrix)
        return _frame(dict(zip(names, rows, strict=True)), "parameter")

    @property
    def datasets(self) -> "pd.DataFrame":
        """χ² and points of each data set, constraint and penalty."""
        return _frame(self.stored["datasets"], "dataset")

    @property
    def moments(self) -> "pd.DataFrame":
        """ΔΣ and Δg, truncated and in full. An error that is unbounded is NaN."""
        return _frame(self.stored["moments"])

    @property
    def minima(self) -> "pd.DataFrame":
        """The search's minima, lowest first, and how many starts `found` each."""
        minima = self.stored.get("minima", [])
        return _frame([{"chi2": m["chi2"], "found": m["found"], **m["parameters"]} for m in minima])

    def _headline(self) -> str:
        ending = "converged" if self.converged else f"NOT CONVERGED ({self.ending})"
        sizes = f"{self.points} points and {len(self.parameters)} parameters"
        return f"χ² = {self.chi2:.2f} for {sizes}, {ending}"

    def _tables(self) -> dict[str, "pd.DataFrame"]:
        return {"Data sets": self.datasets, "Parameters": self.to_frame(), "Moments": self.moments}


class Run(Result):
    """A table with a row for each number."""

    def __init__(self, files: dict[str, bytes], analysis: "Analysis | None") -> None:
        super().__init__(files, analysis)
        table = files[self._file_names()[1]]
        columns = self.stored["columns"]
        lines = io.BytesIO(table)
        if next(csv.reader([lines.readline().decode("utf-8-sig")]), None) != columns:
            raise ValueError("its table does not start with its columns, between commas")
        row = re.compile(rb"\d+,[a-z_]+(,%b){%d}\r?\n" % (NUMBER, len(columns) - 2))
        rows = 0
        for rows, line in enumerate(lines, 1):
            if not row.fullmatch(line):
                raise ValueError(f"line {rows + 1} of its table is not as it was written")
        if not self.stored["finished"] or rows != len(self):
            raise ValueError(f"its table has {rows} rows of {len(self)}")
        centre = self.stored["centre"]["parameters"]
        #: The central fit's parameters, or those that were given.
        self.centre: dict[str, float] = {name: entry["value"] for name, entry in centre.items()}
        summary = self.stored["summary"].items()
        #: Figures of the whole run, such as how many rows `failed`.
        self.totals: dict[str, float] = {k: v for k, v in summary if not isinstance(v, dict)}

    def __len__(self) -> int:
        return int(self.stored["count"])

    def to_frame(self) -> "pd.DataFrame":
        """The table, with every digit. Rows that failed are there too: see `status`."""
        return read_csv(self._files[self._file_names()[1]])

    @property
    def summary(self) -> "pd.DataFrame":
        """What the command prints for each column, from the rows that did not fail."""
        return _frame(self.stored["summary"]["columns"], "column")

    def _headline(self) -> str:
        totals = (f"{k} {np.float64(v):.6g}" for k, v in self.totals.items())
        return ", ".join(totals)

    def _tables(self) -> dict[str, "pd.DataFrame"]:
        return {"Summary": self.summary}


class Replicas(Run):
    """Made by `Analysis.replicas`."""

    command = "replicas"

    @property
    def values(self) -> Array:
        """(replicas, parameters), of those that converged."""
        frame = self.to_frame()
        # By position, as a parameter may have the name of another column.
        converged = frame[frame["status"] == "converged"]
        return converged.iloc[:, -len(self.centre) :].to_numpy(float)

    @property
    def moments(self) -> "pd.DataFrame":
        """ΔΣ and Δg: their mean, deviation and central 68%."""
        return _frame(self.stored["summary"].get("moments", {}), "moment")

    def _tables(self) -> dict[str, "pd.DataFrame"]:
        return {"Parameters": self.summary, "Moments": self.moments}


class Scan(Run):
    """Made by `Analysis.scan`."""

    command = "scan"


class Closure(Run):
    """Made by `Analysis.closure`. Its table holds pulls."""

    command = "closure"


def open_result(path: PathLike, analysis: "Analysis | None" = None) -> Result:
    """The result in a folder, or the one whose file is named if the folder has several."""
    from mellinfit.impact import Impact  # These build on this module.
    from mellinfit.samples import Samples

    given = Path(path)
    kinds = [
        kind
        for kind in (Fit, Replicas, Scan, Closure, Impact, Samples)
        if (given / kind._file_names()[0]).exists() or given.name in kind._file_names()
    ]
    if len(kinds) == 1:
        return kinds[0].load(given, analysis)
    if not kinds:
        raise InputError(
            f"{given}: there is no result here; name the folder of a command or `save`"
        )
    names = ", ".join(kind._file_names()[0] for kind in kinds)
    raise InputError(f"{given}: it has several results; name one of {names}")
