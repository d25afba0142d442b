"""Bayesian errors, from BlackJAX's No-U-Turn sampler with all chains in one batch.

samples = mellinfit.nuts.sample(analysis)
samples.save("dis-samples")
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

try:
    import blackjax
    import jax
    from blackjax.adaptation.step_size import dual_averaging_adaptation
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "this needs JAX and BlackJAX; pip install 'mellinfit[nuts]'", name=error.name
    ) from error

from mellinfit import supplied
from mellinfit.analysis import Analysis, Array
from mellinfit.errors import InputError
from mellinfit.nuts._posterior import Posterior, compile_quickly
from mellinfit.results import Fit
from mellinfit.samples import Samples, gather

__all__ = ["sample"]

# The warm-up's windows, as shares of it. Each but the last ends with a new metric.
WINDOWS = (0.1, 0.15, 0.25, 0.35, 0.15)
MOST_R_HAT, FEWEST_EFFECTIVE, MOST_DIVERGENT = 1.01, 400, 0.01


def sample(
    analysis: Analysis,
    start: Any = None,
    *,
    chains: int = 16,
    draws: int = 1000,
    warmup: int = 300,
    keep: int = 1000,
    seed: int = 0,
    flat_in: Literal["coefficients", "parameters"] = "coefficients",
    target_acceptance: float = 0.9,
    max_depth: int = 8,
) -> Samples:
    """`draws` from each chain, of exp(-χ²/2) with a flat prior within the bounds and limits.

    The chains start around `start`: a fit, a vector or rows of them, or else a new fit. Of a fit,
    every minimum that it lists gets chains, so that R-hat shows whether they are connected. The
    diagnostics are of all draws, and `keep` of them, spread evenly, are the samples.
    """
    if chains < 2 or draws < 20 or warmup < 50 or keep < 2:
        raise InputError("give at least 2 chains, 20 draws, a warmup of 50 and 2 to keep")
    if flat_in not in ("coefficients", "parameters"):
        raise InputError(f"flat_in is {flat_in!r}; give 'coefficients' or 'parameters'")
    if not (0 < target_acceptance < 1 and 1 <= max_depth <= 15):
        raise InputError("give a target_acceptance between 0 and 1, and a max_depth from 1 to 15")
    if not (analysis.has_data and analysis.parameter_names):
        raise InputError("there is nothing to sample; the card needs data and free parameters")
    if supplied.nodes(analysis):
        raise InputError(
            "a supplied function has no prior here; sample your model's own parameters, with "
            "mellinfit.jax.wrap(analysis).log_probability"
        )
    fit, minima = _minima(analysis, start)
    with _double_precision():
        posterior = Posterior(analysis, minima[0], flat_in == "coefficients")
        positions, metric = _scatter(analysis, posterior, minima, chains, seed)
        sampler = _Chains(posterior, positions, metric, seed, target_acceptance, max_depth)
        for share in WINDOWS[:-1]:
            sampler.learn_metric(sampler.warm_up(round(share * warmup)))
        sampler.warm_up(round(WINDOWS[-1] * warmup))
        positions, divergent, depths = sampler.draw(draws)
        values = np.asarray(compile_quickly(jax.vmap(jax.vmap(posterior.parameters)))(positions))
        r_hat, bulk, tail = map(np.asarray, _diagnose(np.dstack([values, analysis.chi2(values)])))
    totals = {"r_hat": r_hat.max(), "ess": np.minimum(bulk, tail).min()}
    totals |= {"divergent": divergent.mean(), "at_max_depth": np.mean(depths >= max_depth)}
    worst = [*analysis.parameter_names, "chi2"][np.argmax(r_hat)]
    rows = values.reshape(chains * draws, -1)
    samples = gather(
        analysis,
        rows[np.linspace(0, len(rows) - 1, min(keep, len(rows))).round().astype(int)],
        fit,
        dict(method="NUTS", flat_in=flat_in, seed=seed, chains=chains, draws=draws, warmup=warmup),
        totals,
        dict(r_hat=r_hat, ess_bulk=bulk, ess_tail=tail),
        _faults(totals, worst),
    )
    samples.chains = values
    for warning in samples.warnings:
        logging.getLogger("mellinfit").warning(warning)
    return samples


def _faults(totals: dict[str, float], worst: str) -> list[tuple[str, str]]:
    r_hat, ess, divergent = totals["r_hat"], totals["ess"], totals["divergent"]
    faults = []
    if not r_hat < MOST_R_HAT:
        faults.append(
            (f"R-hat is {r_hat:.3f} for {worst}", "take more draws, or add bounds or priors")
        )
    elif not ess >= FEWEST_EFFECTIVE:
        faults.append((f"the draws are worth only {ess:.0f} independent ones", "take more"))
    if divergent > MOST_DIVERGENT:
        faults.append((f"{divergent:.1%} of the trajectories diverged", "raise target_acceptance"))
    return faults


@contextmanager
def _double_precision() -> Iterator[None]:
    """For the whole process, since JAX calls the analysis from other threads."""
    before = jax.config.read("jax_enable_x64")
    jax.config.update("jax_enable_x64", True)
    try:
        yield
    finally:
        jax.config.update("jax_enable_x64", before)


def _minima(analysis: Analysis, start: Any) -> tuple[Fit | None, Array]:
    """The fit, if there is one, and the rows around which chains start."""
    start = analysis.fit() if start is None else start
    if isinstance(start, Fit):
        if start.parameter_names != analysis.parameter_names:
            raise InputError("the fit's parameters are not those of the analysis; fit this card")
        others = [
            list(found["parameters"].values()) for found in start.stored.get("minima", [])[1:]
        ]
        return start, np.array([start.values, *others])
    rows = np.atleast_2d(np.asarray(start, np.float64))
    if rows.ndim > 2 or not np.isfinite(analysis.log_probability(rows)).all():
        raise InputError("a start is outside the bounds or cannot be evaluated; start from a fit")
    return None, rows


def _scatter(
    analysis: Analysis, posterior: Posterior, minima: Array, chains: int, seed: int
) -> tuple[Array, Array]:
    """Positions drawn from the Hessian around each minimum in turn, and its first covariance."""
    centres, covariances = zip(
        *(_approximate(analysis, posterior, row) for row in minima), strict=True
    )
    own = np.arange(chains) % len(minima)
    positions, roots = np.array(centres)[own], np.linalg.cholesky(np.array(covariances))[own]
    log_density = compile_quickly(jax.vmap(posterior.log_density))
    lowest = np.asarray(log_density(positions)) - 10 - 2 * positions.shape[1]
    if not np.isfinite(lowest).all():
        raise InputError("the start is on a limit of a power; bound its parameters inside that")
    # χ² may be far from quadratic, so a draw that lands too high is made again, nearer.
    random, placed = np.random.default_rng(seed), np.zeros(chains, bool)
    for reach in 0.7 ** np.arange(40):
        trial = positions + reach * np.einsum(
            "cij,cj->ci", roots, random.normal(size=positions.shape)
        )
        good = ~placed & (np.asarray(log_density(trial)) > lowest)
        positions[good], placed = trial[good], placed | good
    return positions, covariances[0]


def _approximate(analysis: Analysis, posterior: Posterior, minimum: Array) -> tuple[Array, Array]:
    """A position near the minimum, which may be on a bound, and a covariance there."""
    jacobian = analysis.jacobian(minimum)
    lower, upper = posterior.limits.T
    room = np.minimum(0.01 * (upper - lower), 0.3 / (1 + np.linalg.norm(jacobian, axis=0)))
    position, slopes = map(
        np.asarray, posterior.locate(np.clip(minimum, lower + room, upper - room))
    )
    if not np.isfinite(slopes).all():
        raise InputError("a factor N of other parameters is zero at the start; start from a fit")
    vague = np.where(posterior.is_limited, 0.5, 1 / np.maximum(1, position**2))
    _, singular, axes = np.linalg.svd(np.vstack([jacobian @ slopes, np.diag(vague**0.5)]), False)
    return position, (axes.T / singular**2) @ axes


class _Chains:
    """Chains that share a step size and a dense metric, and so learn them many times faster."""

    def __init__(
        self,
        posterior: Posterior,
        positions: Array,
        metric: Array,
        seed: int,
        target: float,
        depth: int,
    ) -> None:
        self._restart, self._adapt, self._settle = map(jax.jit, dual_averaging_adaptation(target))
        self._metric, self._step_size = metric, 0.1
        self._key = jax.random.key(seed)
        kernel, density = blackjax.nuts.build_kernel(), posterior.log_density
        self._states = compile_quickly(jax.vmap(lambda at: blackjax.nuts.init(at, density)))(
            positions
        )

        def step(key: Any, states: Any, size: Any, inverse_mass: Any) -> Any:
            def one(own_key: Any, state: Any) -> Any:
                return kernel(own_key, state, density, size, inverse_mass, max_num_doublings=depth)

            keys = jax.random.split(key, len(positions) + 1)
            states, info = jax.vmap(one)(keys[1:], states)
            acceptance = info.acceptance_rate.mean()
            return keys[0], states, acceptance, info.is_divergent, info.num_trajectory_expansions

        self._step = jax.jit(step)

    def _advance(self) -> list[Array]:
        """The positions, the mean acceptance, and by chain whether it diverged and its depth."""
        self._key, self._states, *record = self._step(
            self._key, self._states, self._step_size, self._metric
        )
        return [np.asarray(each) for each in (self._states.position, *record)]

    def warm_up(self, steps: int) -> Array:
        """Tunes the step size, and returns the positions as (steps, chains, parameters)."""
        tuning, visited = self._restart(self._step_size), []
        for _ in range(steps):
            positions, acceptance, *_ = self._advance()
            visited.append(positions)
            tuning = self._adapt(tuning, acceptance)
            self._step_size = float(np.exp(tuning.log_step_size))
        self._step_size = float(self._settle(tuning))
        return np.array(visited)

    def learn_metric(self, visited: Array) -> None:
        """The old metric counts as a few draws, which keeps the new one positive."""
        rows = visited.reshape(-1, visited.shape[-1])
        kept = rows.shape[1] / sum(rows.shape)
        self._metric = kept * self._metric + (1 - kept) * np.atleast_2d(np.cov(rows.T))

    def draw(self, draws: int) -> list[Any]:
        """Positions, divergences and depths, each with the chain and the draw as its first axes."""
        positions, _, divergent, depths = zip(*(self._advance() for _ in range(draws)), strict=True)
        return [np.stack(each, axis=1) for each in (positions, divergent, depths)]


def _diagnose(values: Array) -> Any:
    """After Vehtari et al., arXiv:1903.08008."""
    tools = blackjax.diagnostics
    return compile_quickly(lambda v: (tools.rhat(v), tools.ess_bulk(v), tools.ess_tail(v)))(values)
