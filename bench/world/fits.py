"""Whole fits and replicas, beside SciPy's least_squares on the FK tables in JAX."""

import csv
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import numpy as np
from scipy.optimize import least_squares

import mellinfit
from mellinfit.analysis import Array
from rivals import Figures, dgemm, gflops
from timing import pin, seconds_per_call, usage_of
from world import in_jax
from world.likelihood import Errors, Inputs
from world.tables import Tables

Result = TypeVar("Result")

NOMINAL_GFLOPS = 40
MOST_EVALUATIONS = 300  # Beyond them the rival creeps along a valley, and its time says little.


def timed(action: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def data_shifts(analysis: mellinfit.Analysis, best: Array, count: int) -> Array:
    """[replica][residual], drawn from the t0 covariance. Penalties stay."""
    fluctuated = analysis.points + 2
    covariance = analysis.covariance(analysis.predict(best))[:fluctuated, :fluctuated]
    shifts = np.zeros((count, len(analysis.values)))
    normal = np.random.default_rng(5).normal(size=(count, fluctuated))
    shifts[:, :fluctuated] = normal @ np.linalg.cholesky(covariance).T
    return shifts


def beside_least_squares(
    analysis: mellinfit.Analysis, tables: Tables, errors: Errors, best: Array, count: int
) -> Figures:
    """Both descend once from the same starts on the same data. χ² is mellinfit's for both."""
    model = in_jax.form_model(Inputs(analysis.parameter_names))
    of_sets = in_jax.residual_function(tables, errors, model, in_jax.jets_by_products(tables))
    residuals, jacobian = in_jax.least_squares_functions(of_sets)
    fluctuated = len(errors.values)
    for function in (residuals, jacobian):
        function(best, np.zeros(fluctuated))

    def rival(start: Array, shifts: Array) -> Array:
        # The tolerance is that at which mellinfit stops, 1e-5 in χ².
        found: Array = least_squares(
            lambda at: np.asarray(residuals(at, shifts[:fluctuated])),
            start,
            lambda at: np.asarray(jacobian(at, shifts[:fluctuated])),
            bounds=analysis.bounds.T,
            x_scale="jac",
            ftol=2e-8,
            max_nfev=MOST_EVALUATIONS,
        ).x
        return found

    def compare(what: str, start: Array, shifts: Array) -> Figures:
        theirs, ends = timed(lambda: np.array([rival(start, each) for each in shifts]))
        their_chi2 = analysis.evaluate(ends, "chi2", shifts=shifts)["chi2"]
        figures = {f"{what}: least_squares, ms": 1e3 * theirs / len(shifts)}
        minimize = partial(analysis.minimize, start, shifts=shifts)
        searches = {"one descent": partial(minimize, search="local")}
        if len(shifts) > 1:
            searches["a short search"] = partial(minimize, search="replica")
        for name, search in searches.items():
            ours, minima = timed(search)
            gain = np.nanmedian(their_chi2 - [minimum.chi2 for minimum in minima])
            figures[f"{what}: {name}, ms"] = 1e3 * ours / len(shifts)
            figures[f"{what}: {name}, speed-up"] = theirs / ours
            figures[f"{what}: {name}, median χ² below the rival's"] = gain
        return figures

    shifts = data_shifts(analysis, best, count)
    return compare("fit", analysis.start, 0 * shifts[:1]) | compare("replica", best, shifts)


def replica_run(card: Path, count: int, cores: list[int]) -> Figures:
    """The command as a user gives it, with loading and the central fit."""
    pin(cores[:1])
    rate = gflops(seconds_per_call(dgemm(), 1))
    pin(cores)
    with TemporaryDirectory() as folder:
        seconds, usage = timed(
            partial(usage_of, "replicas", card, f"--out={folder}", f"--count={count}")
        )
        with Path(folder, "replicas.csv").open() as file:
            converged = sum(row["status"] == "converged" for row in csv.DictReader(file))
    pin(cores[:1])
    return {
        "wall time, s": seconds,
        "CPU time, s": usage.cpu_seconds,
        "peak memory, MB": usage.peak_megabytes,
        "converged": converged,
        "DGEMM on one core, GFlop/s": rate,
        f"wall time scaled to {NOMINAL_GFLOPS} GFlop/s, s": seconds * rate / NOMINAL_GFLOPS,
    }
