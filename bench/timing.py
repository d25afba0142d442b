"""Times rivals side by side, so that a change in the machine's speed hits them alike."""

import contextlib
import ctypes
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from mellinfit.server import find_program

Key = TypeVar("Key", bound=Hashable)


def pin(cores: list[int]) -> None:
    """Holds every thread of this process, and the processes that it starts, to these cores."""
    for thread in os.listdir("/proc/self/task"):
        with contextlib.suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread), cores)


def cpu_clock(process: int) -> int:
    """The clock of another process's CPU time, for time.clock_gettime."""
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(process, ctypes.byref(clock)):
        raise OSError(error, os.strerror(error))
    return clock.value


def peak_megabytes(process: int) -> float:
    """Zero once the process has ended."""
    _, found, rest = Path(f"/proc/{process}/status").read_text().partition("VmHWM:")
    return float(rest.split()[0]) / 1e3 if found else 0


class Usage(NamedTuple):
    cpu_seconds: float
    peak_megabytes: float


def usage_of(*arguments: object) -> Usage:
    """Runs a command of mellinfit. The peak that wait4 gives would be at least this process's."""
    command = [find_program(), *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    ended, peak = 0, 0.0
    while not ended:
        time.sleep(0.01)
        peak = max(peak, peak_megabytes(process.pid))
        ended, status, usage = os.wait4(process.pid, os.WNOHANG)
    if status != 0:
        raise SystemExit(f"`{' '.join(command)}` failed")
    return Usage(usage.ru_utime + usage.ru_stime, peak)


def seconds_per_call(action: Callable[[], object], duration: float) -> float:
    action()  # Refills the caches that the last rival used.
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < duration or not calls:
        action()
        calls += 1
    return elapsed / calls


def side_by_side(
    actions: Mapping[Key, Callable[[], object]], rounds: int, duration: float = 0.05
) -> dict[Key, float]:
    """The seconds per call of each action: the median over rounds in which they take turns."""
    times: dict[Key, list[float]] = {key: [] for key in actions}
    for _ in range(rounds):
        for key, action in actions.items():
            times[key].append(seconds_per_call(action, duration))
    return {key: statistics.median(values) for key, values in times.items()}
