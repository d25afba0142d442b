"""The commands that need no analysis: grids, merging, public data and the examples."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from mellinfit._program import commands
from mellinfit._program.extension import CHECKOUT, PACKAGE, client_only_reason
from mellinfit._program.progress import Progress
from mellinfit._program.source import Card, PathLike, Source
from mellinfit.errors import InputError, MellinfitError
from mellinfit.results import Run
from mellinfit.server import find_program

R = TypeVar("R", bound=Run)


def make_grid(
    process: Card,
    out: PathLike,
    *,
    seed: int | None = None,
    threads: int = 0,
    progress: Progress = None,
) -> Path:
    """Computes the grid of a process file or a dict, as `mellinfit grid make`. Returns `out`."""
    with TemporaryDirectory(prefix="mellinfit-") as scratch:
        if not isinstance(process, str | os.PathLike):
            source = Source.of(process, None, None)
            process = Path(scratch, "process")
            process.write_bytes(source.held[source.card].data)
        commands.run(["grid", "make", process], dict(out=out, seed=seed, threads=threads), progress)
    return Path(out)


def merge_grids(grids: Sequence[PathLike], out: PathLike) -> Path:
    """Averages runs of one process with different seeds, as `mellinfit grid merge`."""
    commands.run(["grid", "merge", *grids], {"out": out})
    return Path(out)


def pack_grid(grid: PathLike, out: PathLike, *, tolerance: float | None = None) -> Path:
    """Stores a grid in less room, as `mellinfit grid pack`."""
    commands.run(["grid", "pack", grid], {"out": out, "tolerance": tolerance})
    return Path(out)


def describe_grid(grid: PathLike) -> str:
    """What a grid file or a built-in grid holds, as `mellinfit grid info` prints it."""
    return commands.run(["grid", "info", grid], {}).output


def merge(parts: Sequence[R]) -> R:
    """Joins runs that were made with `first` and `count`, as `mellinfit merge`."""
    if not parts or any(type(part) is not type(parts[0]) for part in parts):
        raise InputError("the parts are none, or of several kinds; give replicas, or scans")
    with TemporaryDirectory(prefix="mellinfit-") as scratch:
        done = commands.run(["merge", *parts], {"out": scratch})
        whole = type(parts[0]).load(scratch, parts[0].analysis)
    whole.warnings = done.warnings
    return whole


def get_data(*collections: str, force: bool = False) -> None:
    """Obtains public data into the data folder, as `mellinfit data get`."""
    command = [find_program(), "data", "get", *collections, *(["--force"] if force else [])]
    environment = {"MELLINFIT_PYTHON": sys.executable, **os.environ}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise MellinfitError(done.stderr.strip().rpartition("error: ")[2])


def example(name: str = "") -> Path:
    """The path of an example that comes with the package, such as "world.yaml"; or their folder."""
    if reason := client_only_reason():
        raise MellinfitError(reason)
    folder = PACKAGE / "examples" if (PACKAGE / "examples").exists() else CHECKOUT / "examples"
    if not (folder / name).exists():
        cards = ", ".join(sorted(path.name for path in folder.glob("*.yaml")))
        raise InputError(f"there is no example {name!r}; the cards are {cards}")
    return folder / name
