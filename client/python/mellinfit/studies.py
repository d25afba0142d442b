"""Uncertainties, pseudo-data, the impact of new data, sets and reports. See docs/impact.md."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal, cast

from mellinfit._program import commands
from mellinfit._program.progress import Progress
from mellinfit._program.source import HeldFile, PathLike, Source, Table
from mellinfit.errors import InputError
from mellinfit.fitting import Fitting, Start
from mellinfit.impact import Impact
from mellinfit.results import Result, read_csv

if TYPE_CHECKING:
    import pandas as pd

    from mellinfit.analysis import Analysis

#: A fit, replicas or an impact study, or its folder; or the name or folder of an LHAPDF set.
Distributions = Result | PathLike
Kind = Literal["replicas", "hessian"]


class Studies(Fitting):
    """The part of an `Analysis` that works with results, through the commands of these names."""

    def amended(self, card: Mapping[str, Any]) -> "Analysis":
        """The analysis of a card that includes this one, and then says `card`.

        So `{"data": [...]}` adds data, `{"omit": ["STAR*"]}` leaves some out, and
        `{"pseudodata": frame}` gives them the values from `pseudodata`.
        """
        if "include" in card:
            raise InputError("an amendment includes this card already; leave `include` out")
        source = self._source.copy()
        source.card = source.add_card({"include": [self._source.card], **card})
        return self._load_beside(source)

    def predictions(
        self,
        source: Distributions,
        table: "Table | None" = None,
        *,
        kind: Kind | None = None,
        tolerance: float | None = None,
        level: float | None = None,
        members: bool = False,
        progress: Progress = None,
    ) -> "pd.DataFrame":
        """The rows of `table`, or the card's data, as `mellinfit predict --errors` gives them.

        The new columns are `prediction`, `prediction_error`, `prediction_low` and
        `prediction_high`, at `level` per cent or one standard deviation; and with `members`, one
        for each replica or eigenvector member. `tolerance` multiplies a fit's Hessian errors.
        """
        options = dict(kind=kind, tolerance=tolerance, level=level, members=members)
        return self._table("predict", table, progress, from_=source, errors=True, **options)

    def pseudodata(
        self,
        table: "Table | None" = None,
        *,
        data: str | Sequence[str] = (),
        truth: Start = None,
        noiseless: bool = False,
        seed: int = 0,
        replica: int | None = None,
        relative_error: float | None = None,
        absolute_error: float | None = None,
    ) -> "pd.DataFrame":
        """Simulated measurements with all their correlated errors, as `mellinfit pseudodata`.

        They are for the rows of `table`, or else for the card's data sets that `data` names, where
        * is any text; by default all. `truth` is as `start` in `fit`, or an LHAPDF set. With
        `replica`, they are the values that this replica of the run with `seed` is fitted to.
        """
        options = dict(data=_listed(data), noiseless=noiseless, seed=seed, replica=replica)
        errors = dict(relative_error=relative_error, absolute_error=absolute_error)
        truths = self._value_options(truth)
        return self._table("pseudodata", table, None, **options, **errors, **truths)

    def impact(
        self,
        prior: Distributions,
        new: str | Sequence[str] = (),
        *,
        kind: Kind | None = None,
        weights: Literal["giele-keller", "nnpdf"] | None = None,
        tolerance: float | None = None,
        moments_q2: float | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Impact:
        """Reweights replicas, or profiles Hessian errors, as `mellinfit impact`.

        `new` names data sets of this analysis, where * is any text. `prior` is a fit or replicas
        made without them, or an LHAPDF set, for which all data are new by default. Look at the
        result's `effective_replicas` and `usable`.
        """
        options = dict(kind=kind, weights=weights, tolerance=tolerance, moments_q2=moments_q2)
        with TemporaryDirectory(prefix="mellinfit-") as scratch:
            folder = scratch if out is None else out
            files = dict(from_=prior, out=folder, overwrite=overwrite)
            self._run("impact", progress=progress, new=_listed(new), **files, **options)
            return Impact.load(folder, cast("Analysis", self))

    def export(
        self,
        result: Result | PathLike | None,
        out: PathLike,
        *,
        kind: Kind | Literal["central"] | None = None,
        tolerance: float | None = None,
        linearized: bool = False,
        count: int | None = None,
        x_min: float | None = None,
        q_min: float | None = None,
        q_max: float | None = None,
        description: str | None = None,
        authors: str | None = None,
        overwrite: bool = False,
    ) -> Path:
        """Writes a fit, replicas or an impact study as the LHAPDF6 set in the folder `out`.

        Without a result it writes the card's values. `count` is how many replicas of equal weight
        to draw from reweighted ones. docs/results.md has the other options. Returns the folder.
        """
        self._run(
            "export",
            progress=None,
            **dict(from_=result, out=out, overwrite=overwrite),
            **dict(kind=kind, tolerance=tolerance, linearized=linearized, count=count),
            **dict(x_min=x_min, q_min=q_min, q_max=q_max, description=description, authors=authors),
        )
        return Path(out)

    def report(
        self,
        results: Result | PathLike | Sequence[Result | PathLike],
        out: PathLike,
        *,
        compare: Mapping[str, Distributions] | None = None,
        title: str | None = None,
        q2: float | None = None,
        x_min: float | None = None,
        tolerance: float | None = None,
        figure: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Path:
        """Writes a fit with its replicas and scans, or an impact study, as one HTML page.

        `compare` has, by label, LHAPDF sets and results of any analysis to draw with their bands.
        `figure` names an SVG file for the distributions alone. Returns the page's path.
        """
        files, others = self._source.copy(), []
        for number, other in enumerate((compare or {}).values()):
            if isinstance(other, Result) and other.analysis and other.analysis is not self:
                card = _adopt(files, other.analysis._source, number)
                others.append(f"{card}:{other.folder}")
            else:
                others.append(os.fspath(other))
        if title is None and _HELD_NAME.match(os.fsencode(files.card.name)):
            title = "Impact study" if isinstance(results, Impact) else "Fit"
        options = {
            **dict(from_=_listed(results), compare=others, label=list(compare or ())),
            **dict(out=out, figure=figure, overwrite=overwrite, title=title),
            **dict(q2=q2, x_min=x_min, tolerance=tolerance),
        }
        with self._engine("report") as engine:
            line = ["report", files.card, f"--threads={engine.threads}"]
            done = commands.run(line, options, progress, engine, files, self.notes)
        return Path(done.output.splitlines()[0])

    def _load_beside(self, source: Source) -> "Analysis":
        """Where this one runs."""
        raise NotImplementedError

    def _table(
        self, command: str, table: "Table | None", progress: Progress, /, **options: Any
    ) -> "pd.DataFrame":
        words = [] if table is None else [commands.AsTable(table)]
        done = self._run(command, *words, progress=progress, **options)
        return read_csv(done.output.encode(), dtype={"dataset": str})


_HELD_NAME = re.compile(rb"python-(?:card|table|matrix)-\d+(?=\.)")


def _adopt(files: Source, other: Source, number: int) -> Path:
    """Adds another analysis's files, and returns its card. Those from dicts need new names."""

    def renamed(text: bytes) -> bytes:
        return _HELD_NAME.sub(rb"\g<0>-%d" % number, text)

    def moved(path: Path) -> Path:
        return Path(os.fsdecode(renamed(os.fsencode(path))))

    for path, (name, data) in other.held.items():
        is_card = moved(path) != path and path.suffix == ".yaml"
        files.held.setdefault(moved(path), HeldFile(name, renamed(data) if is_card else data))
    return moved(other.card)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)
