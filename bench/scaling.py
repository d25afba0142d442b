"""How time and memory grow with ten times the points, the jet bins or the replicas.

Times are the server's CPU time, so that they can be taken beside other work.
"""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import mellinfit
from cards import EXAMPLES
from fk_tables import sample_sets
from large_cards import JET_BINS, write_dis_card, write_jet_card, write_joint_card
from timing import cpu_clock, peak_megabytes, usage_of

Figures = dict[str, float]

FACTOR = 10
SETS = 512
FITS = 16
ENOUGH_SECONDS = 1


def costs_of(card: Path, rounds: int) -> Figures:
    with mellinfit.serve(backend="cpu", threads=1) as server:
        now = partial(time.clock_gettime, cpu_clock(server.process.pid))

        def seconds_each(action: Callable[[], int]) -> float:
            """`action` returns how many it did."""
            times: list[float] = []
            end = now() + ENOUGH_SECONDS
            while len(times) < rounds and (start := now()) < end:
                count = action()
                times.append((now() - start) / count)
            return statistics.median(times)

        start = now()
        analysis = server.load(card)
        figures = {
            "loading, s": now() - start,
            "peak memory of loading, MB": peak_megabytes(server.process.pid),
        }
        sets = sample_sets(analysis, SETS, seed=2)

        def chi2() -> int:
            return len(analysis.chi2(sets))

        # What grows with the data in a fit's iteration. Whole fits differ in their failed steps.
        def normal_equations() -> int:
            return len(analysis.normal_equations(sets[:FITS])[0])

        for name, action in (("χ², µs", chi2), ("JᵀJ and Jᵀr, µs", normal_equations)):
            figures[name] = 1e6 * seconds_each(action)
        return figures | {"peak memory, MB": peak_megabytes(server.process.pid)}


def costs_of_replicas(count: int) -> Figures:
    with TemporaryDirectory() as folder:
        card = EXAMPLES / "dis.yaml"
        usage = usage_of("replicas", card, f"--out={folder}", f"--count={count}", "--threads=1")
    return {"time, s": usage.cpu_seconds, "peak memory, MB": usage.peak_megabytes}


def growth(costs: Callable[[int], Figures], size: int) -> Figures:
    small, large = costs(size // FACTOR), costs(size)
    figures = {}
    for name, value in large.items():
        figures[name] = value
        figures[f"{name}: over that of a tenth"] = value / small[name]
    return figures


def measure(rounds: int) -> Iterator[tuple[str, Figures]]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        cases: list[tuple[int, str, Callable[[Path, int], Path]]] = [
            (10_000, "DIS points", write_dis_card),
            (10_000, "with one additive error", partial(write_dis_card, correlated="corr_a")),
            (10_000, "with one multiplicative error", partial(write_dis_card, correlated="mult_a")),
            (JET_BINS, "jet bins", write_jet_card),
            (5_200, "SIDIS points, with 150 parameters", write_joint_card),
        ]

        def costs(write: Callable[[Path, int], Path], size: int) -> Figures:
            return costs_of(write(folder, size), rounds)

        for size, what, write in cases:
            yield f"{size} {what}", growth(partial(costs, write), size)
    yield "2000 replicas of dis.yaml", growth(costs_of_replicas, 2000)
