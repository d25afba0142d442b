"""An analysis in this process."""

import ctypes
import os
import weakref
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from mellinfit import _wire
from mellinfit._program import commands
from mellinfit._program.extension import extension
from mellinfit._program.source import Card, Source, Table
from mellinfit.analysis import Analysis
from mellinfit.errors import InputError, MellinfitError
from mellinfit.evaluation import Array, Output, Status
from mellinfit.minimization import Tasks

Hardware = tuple[str, int]  # The back end, and its threads.

LONG_RUNS = ("replicas", "scan", "closure")

_services: dict[tuple[Hardware, bool], Any] = {}  # Analyses share their threads.
_analyses: "weakref.WeakSet[LocalAnalysis]" = weakref.WeakSet()
# A pool of processes unpickles the analysis for every task.
_unpickled: "deque[LocalAnalysis]" = deque(maxlen=4)


def load(
    card: Card,
    table: "Table | None" = None,
    *,
    replica: int | None = None,
    backend: str = "auto",
    threads: int = 0,
) -> Analysis:
    """Compiles a card, a YAML file or a dict, into an analysis that runs in this process.

    In a dict, paths start at the working folder, and a `table` may be a DataFrame. The argument
    `table` replaces the card's data, cuts and constraints by rows to predict: a CSV file, a
    DataFrame, or columns by name, which are broadcast against each other. `replica` chooses the
    member of LHAPDF sets marked `member: replica`. `backend` is cpu, cuda, or auto, which takes
    GPUs for replicas, scans and closure tests alone. `threads` is 0 for all cores.
    """
    if threads < 0:
        raise InputError(f"threads is {threads}; give a count, or 0 for all cores")
    return LocalAnalysis(Source.of(card, table, replica), (backend, threads))


def service(hardware: Hardware, long_run: bool = False) -> Any:
    if (hardware, long_run) not in _services:
        _services[hardware, long_run] = extension().Service.local(*hardware, long_run)
    return _services[hardware, long_run]


class LocalAnalysis(Analysis):
    def __init__(self, source: Source, hardware: Hardware, shows_notes: bool = True) -> None:
        self._hardware = hardware
        self._resident = commands.load(service(hardware), source)
        super().__init__(source, self._resident.describe())
        _analyses.add(self)
        for note in self.notes if shows_notes else ():
            commands.log("note", note)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._source, self._hardware, self.hash)

    def _load_beside(self, source: Source) -> Analysis:
        return LocalAnalysis(source, self._hardware)

    def _reloaded(self) -> Any:
        self._resident = commands.load(service(self._hardware), self._source)
        return self._resident

    @contextmanager
    def _engine(self, command: str) -> Iterator[commands.Engine]:
        backend, threads = self._hardware
        if backend == "auto" and command in LONG_RUNS and extension().has_nvidia_driver():
            yield commands.Engine(service(self._hardware, long_run=True), None, threads)
        else:
            resident = self._resident or self._reloaded()
            yield commands.Engine(service(self._hardware), resident, threads)

    def _minima_of(self, tasks: Tasks) -> Iterator[tuple[int, Sequence[Any]]]:
        request = tasks.request(range(len(tasks.numbers)))
        response = (self._resident or self._reloaded()).minimize(request)
        for result in _wire.MinimizeResponse.FromString(response).results:
            yield result.task, result.minima

    def _chi2_of_one(self, vector: Array) -> float:
        chi2: float = (self._resident or self._reloaded()).chi2(vector)
        return chi2

    def _fill(
        self, status: Status, results: dict[Output, Array], sets: Array, inputs: dict[str, Array]
    ) -> None:
        resident = self._resident or self._reloaded()
        if inputs:
            inputs = {name: np.ascontiguousarray(array) for name, array in inputs.items()}
        resident.evaluate(status, results, sets, **inputs)


def _unpickle(source: Source, hardware: Hardware, expected_hash: str) -> LocalAnalysis:
    wanted = (expected_hash, hardware, source.card)
    for known in list(_analyses):
        if (known.hash, known._hardware, known._source.card) == wanted:
            return known
    analysis = LocalAnalysis(source, hardware, shows_notes=False)
    if analysis.hash != expected_hash:
        raise MellinfitError(
            "this process does not give the analysis that was pickled; "
            "give it the same version of mellinfit and the same data folder"
        )
    _unpickled.append(analysis)
    return analysis


def _abandon_threads() -> None:
    """A forked child has none of the services' threads, so it can neither use nor end them."""
    for native in [*_services.values(), *(analysis._resident for analysis in _analyses)]:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(native))
    _services.clear()
    for analysis in _analyses:
        analysis._resident = None


os.register_at_fork(after_in_child=_abandon_threads)
