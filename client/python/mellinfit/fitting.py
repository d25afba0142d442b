"""Fits, replicas, scans and closure tests of an analysis. docs/fitting.md has their methods."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeVar, cast

from mellinfit._program import commands
from mellinfit._program.progress import Progress
from mellinfit._program.source import PathLike, Source, Table, table_bytes
from mellinfit.errors import InputError
from mellinfit.evaluation import Evaluator, Sets
from mellinfit.results import Closure, Fit, Replicas, Result, Scan

if TYPE_CHECKING:
    from mellinfit.analysis import Analysis

R = TypeVar("R", bound=Result)
Start = Result | PathLike | Sets | None
Range = Sequence[float] | int | None  # (low, high, steps), (low, high), steps, or the default.
Axes = str | Sequence[str] | Mapping[str, Range]


class Fitting(Evaluator):
    """The part of an `Analysis` that runs the program's commands.

    These arguments are the same everywhere:

    start: a result or its folder, a dict of some parameters, or a vector; else the card's values.
    out: a folder for the command's files. The same call resumes there after an interruption, and
        a result of other settings is refused unless `overwrite` is set.
    progress: whether to draw a bar, by default in terminals and notebooks; or a function of
        (text, done, total).
    """

    def __init__(self, source: Source, loaded: bytes) -> None:
        super().__init__(loaded)
        self._source = source

    def fit(
        self,
        start: Start = None,
        *,
        local: bool = False,
        starts: int | None = None,
        seed: int = 0,
        max_iterations: int | None = None,
        moments_q2: float | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Fit:
        """The lowest minimum of χ² that a search finds, with errors, as `mellinfit fit`.

        `local` only descends from `start`, and `starts` sets the size of the search. ΔΣ and Δg are
        given at `moments_q2`, by default 10 GeV². Look at the result's `converged`.
        """
        options = dict(local=local, starts=starts, seed=seed, moments_q2=moments_q2)
        return self._result(Fit, start, max_iterations, out, overwrite, progress, options)

    def replicas(
        self,
        count: int,
        seed: int = 0,
        *,
        start: Start = None,
        first: int = 0,
        local: bool = False,
        random_starts: int | None = None,
        max_iterations: int | None = None,
        moments_q2: float | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Replicas:
        """Fits to fluctuated data, numbered from `first`, as `mellinfit replicas`.

        They start at a central fit, which is a search unless `local` is set or `start` is a
        converged fit of this analysis. Each makes `random_starts` further starts; by default, as
        many as its short search chooses. A replica depends on the seed and its number alone.
        """
        options = dict(count=count, seed=seed, first=first, local=local)
        more = dict(options, random_starts=random_starts, moments_q2=moments_q2)
        return self._result(Replicas, start, max_iterations, out, overwrite, progress, more)

    def scan(
        self,
        *,
        grid: Axes = (),
        sample: Axes = (),
        points: "Table | None" = None,
        profile: Axes = (),
        lagrange: Mapping[str, object] | str | None = None,
        range: Range = None,
        starts: bool = False,
        count: int | None = None,
        start: Start = None,
        seed: int = 0,
        first: int = 0,
        local: bool = False,
        delta_chi2: float | None = None,
        start_spread: float | None = None,
        max_iterations: int | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Scan:
        """χ² over parameters or an observable, as `mellinfit scan`. Choose one kind:

        grid: {name: (low, high, steps)}, with the other parameters at `start`.
        sample: {name: (low, high)}, at `count` quasi-random points.
        points: a table of parameter sets, under their names.
        profile: a name, or axes as for a grid, with the other parameters fitted.
        lagrange: the row of a table, such as {"observable": "moment", "flavour": "g", "Q2": 10,
            "xmin": 0.05}, whose value is profiled over `range`, (low, high, steps).
        starts: fits from `count` random points, within `start_spread` of the best.

        The last three make a central fit first, and give the interval within `delta_chi2` of it.
        """
        if isinstance(lagrange, Mapping):
            lagrange = ",".join(f"{column}={cell}" for column, cell in lagrange.items())
        with TemporaryDirectory(prefix="mellinfit-") as scratch:
            if points is not None and not isinstance(points, str | os.PathLike):
                (file := Path(scratch, "points.csv")).write_bytes(table_bytes(points))
                points = file
            options = {
                **dict(grid=_axes(grid), sample=_axes(sample), profile=_axes(profile)),
                **dict(points=points, lagrange=lagrange, range=_range(range) or None),
                **dict(starts=starts, count=count, seed=seed, first=first, local=local),
                **dict(delta_chi2=delta_chi2, start_spread=start_spread),
            }
            return self._result(Scan, start, max_iterations, out, overwrite, progress, options)

    def closure(
        self,
        count: int,
        seed: int = 0,
        *,
        truth: Start = None,
        replicas: int | None = None,
        first: int = 0,
        max_iterations: int | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Closure:
        """How often errors cover `truth` in `count` pseudo-experiments, as `mellinfit closure`.

        It tests Hessian errors, or the intervals of so many `replicas` of each experiment.
        """
        options = dict(count=count, seed=seed, first=first, replicas=replicas)
        return self._result(Closure, truth, max_iterations, out, overwrite, progress, options)

    def _engine(self, command: str) -> AbstractContextManager[commands.Engine]:
        raise NotImplementedError

    def _run(
        self, command: str, *words: object, progress: Progress = None, **options: object
    ) -> commands.Done:
        """`mellinfit COMMAND CARD WORDS --OPTIONS` on this analysis; see `commands.run`."""
        if self._source.table is not None:
            raise InputError(
                f"an analysis that was loaded with a table only evaluates, and has no {command}; "
                "name the table under the card's `data`, or use the analysis of the card itself"
            )
        with self._engine(command) as engine:
            line = [*command.split(), self._source.card, *words]
            options = {**options, "threads": engine.threads}
            return commands.run(line, options, progress, engine, self._source, self.notes)

    def _value_options(self, values: Start) -> dict[str, Any]:
        """The options --from and --set that give these parameter values."""
        if values is None or isinstance(values, str | os.PathLike):
            return {"from_": values}
        if not isinstance(values, Mapping):
            vector = self._as_sets(values)
            if vector.ndim > 1:
                raise InputError(f"got parameters of shape {vector.shape}; give one vector")
            values = dict(zip(self.parameter_names, vector, strict=True))
        return {"set": [f"{name}={float(value)!r}" for name, value in values.items()]}

    def _result(
        self,
        kind: type[R],
        start: Start,
        max_iterations: int | None,
        out: PathLike | None,
        overwrite: bool,
        progress: Progress,
        options: Mapping[str, object],
    ) -> R:
        with TemporaryDirectory(prefix="mellinfit-") as scratch:
            folder = scratch if out is None else out
            options = {**options, **self._value_options(start), "max_iterations": max_iterations}
            done = self._run(
                kind.command, progress=progress, out=folder, overwrite=overwrite, **options
            )
            result = kind.load(folder, cast("Analysis", self))
        result.warnings = done.warnings
        return result


def _range(limits: Range) -> str:
    numbers = [] if limits is None else [limits] if isinstance(limits, int) else limits
    return ":".join(repr(float(number)) for number in numbers)


def _axes(axes: Axes) -> list[str]:
    if isinstance(axes, Mapping):
        return [f"{name}={_range(limits)}" for name, limits in axes.items()]
    return [axes] if isinstance(axes, str) else list(axes)
