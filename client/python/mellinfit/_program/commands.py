"""Runs the program's own commands in this process, so that Python's numbers are theirs."""

import logging
import os
import re
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mellinfit._program.extension import extension
from mellinfit._program.progress import Progress, ProgressBar
from mellinfit._program.source import Card, HeldFile, Source, Table
from mellinfit.errors import InputError

T = TypeVar("T")

WATCH_SECONDS = 0.1
OUTPUT, NOTE, WARNING = range(3)  # Host::Message


class Engine(NamedTuple):
    """Where a command's analyses run."""

    service: Any = None
    resident: Any = None  # The card's analysis, if it is in this process.
    threads: int = 0


class AsTable(NamedTuple):
    """An argument that stands for a file, and may be a DataFrame."""

    table: Table


class AsCard(NamedTuple):
    """An argument that stands for a file, and may be a dict."""

    card: Card


@dataclass
class Done:
    code: int = 0  # 2 if a fit did not converge, or too many replicas failed.
    output: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def log(kind: str, text: str) -> None:
    logging.getLogger("mellinfit").warning("%s: %s", kind, text)


def load(service: Any, source: Source) -> Any:
    """Returns the native analysis, and leaves the files that it read in `source`."""
    job = _job(Engine(service), source)
    with source.quoting_lines():
        resident, files = _watched(job, job.load, lambda: None)
    for path, name, data in files:
        source.held[Path(os.fsdecode(path))] = HeldFile(os.fsdecode(name), data)
    return resident


def run(
    words: Sequence[object],
    options: Mapping[str, object],
    progress: Progress = None,
    engine: Engine | None = None,
    source: Source | None = None,
    known_notes: Collection[str] = (),
) -> Done:
    """Runs `mellinfit WORDS --OPTION VALUE...`, and logs its notes and warnings as they come.

    An option that is None or False is left out, a list repeats it, and a result is its folder.
    """
    files = source.copy() if source else Source()
    spelt = [_word(word, files) for word in words]
    for name, values in options.items():
        option = "--" + name.rstrip("_").replace("_", "-")
        for value in values if type(values) in (list, tuple) else [values]:  # type: ignore[attr-defined]
            if value is True:
                spelt.append(option)
            elif value is not None and value is not False:
                word = _word(value, files)
                spelt += [f"{option}={word}"] if word else [option, ""]
    job, done, bar = _job(engine or Engine(), files), Done(), ProgressBar(progress)

    def watch() -> None:
        for kind, data in job.take_messages():
            text = data.decode(errors="replace")
            if kind == OUTPUT:
                done.output += text
            elif kind == WARNING:
                done.warnings.append(_with_keywords(text))
                log("warning", done.warnings[-1])
            elif text not in known_notes and text not in done.notes:
                done.notes.append(text)
                log("note", _with_keywords(text))
        text, count, total = job.progress()
        bar.show(text.decode(errors="replace"), count, total)

    try:
        done.code = _watched(job, lambda: job.run(list(map(os.fsencode, spelt))), watch)
    except InputError as error:
        raise type(error)(_with_keywords(str(error))) from None
    finally:
        bar.close()
    return done


def _word(value: object, files: Source) -> str:
    if isinstance(value, AsTable):
        value = files.add_table(value.table)
    elif isinstance(value, AsCard):
        value = files.add_card(value.card)
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _with_keywords(text: str) -> str:
    """Spells the options in a message as Python's arguments."""
    renamed = {"from": "start", "set": "start"}

    def keyword(option: re.Match[str]) -> str:
        return f"`{renamed.get(option[1], option[1].replace('-', '_'))}`"

    pieces = text.split("`")  # What is quoted already is a command line.
    pieces[::2] = [re.sub(r"(?<![\w/-])--([a-z][a-z0-9-]*)", keyword, p) for p in pieces[::2]]
    return "`".join(pieces)


def _job(engine: Engine, source: Source) -> Any:
    held = [(os.fsencode(p), os.fsencode(f.name), f.data) for p, f in list(source.held.items())]
    card, table = os.fsencode(source.card), os.fsencode(source.table or "")
    replica = -1 if source.replica is None else source.replica
    return extension().Job(engine.service, engine.resident, card, table, held, replica)


def _watched(job: Any, work: Callable[[], T], watch: Callable[[], None]) -> T:
    """Works in another thread, which leaves this one free to show progress and to hear Ctrl-C."""
    outcome: Future[T] = Future()

    def work_to_outcome() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=work_to_outcome, name="mellinfit")
    try:
        worker.start()
        while not wait([outcome], WATCH_SECONDS).done:
            watch()
    except BaseException:
        job.cancel()
        raise
    finally:
        if worker.is_alive():
            worker.join()  # It holds the lock of its folder until then.
    watch()
    return outcome.result()
