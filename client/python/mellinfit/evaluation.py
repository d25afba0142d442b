"""What an analysis knows and evaluates, wherever it runs."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mellinfit import _wire
from mellinfit.errors import FailedSetWarning, InputError

Array = NDArray[np.float64]
Status = NDArray[np.uint8]
Sets = ArrayLike | Mapping[str, float]
Output = Literal[
    "chi2",
    "dataset_chi2",
    "residuals",
    "predictions",
    "jacobian",
    "prediction_jacobian",
    "gradient",
    "normal_matrix",
    "jvp",
    "prediction_jvp",
    "vjp",
]
Differentiated = Literal["residuals", "predictions"]

DOUBLE = np.dtype("<f8")


@dataclass(frozen=True)
class Dataset:
    """A run of consecutive residuals and, for data, of predictions."""

    name: str
    kind: str  # data, constraint or penalty
    indices: slice
    columns: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Evaluation:
    """The outputs that were asked for, by name, with the parameter set as their first index."""

    outputs: dict[Output, Array]
    status: Status  # 0 for a set that was evaluated; else its outputs are NaN.
    status_texts: list[str]

    def __getitem__(self, output: Output) -> Array:
        return self.outputs[output]

    @property
    def failures(self) -> dict[int, str]:
        """The cause and remedy for each set that failed, by its index."""
        codes = self.status.ravel()
        return {int(i): self.status_texts[codes[i]] for i in np.flatnonzero(codes)}


def read_only(values: Any) -> Array:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


class Evaluator:
    """The part of an `Analysis` that evaluates parameter sets."""

    def __init__(self, loaded: bytes) -> None:
        self._loaded = loaded
        message = _wire.Loaded.FromString(loaded)
        self._status_texts: list[str] = list(message.set_status_texts)
        info = message.info
        self._structure = info.structure
        self.hash: str = info.hash
        self.version: str = info.version
        self.commit: str = info.commit
        self.notes: list[str] = list(info.notes)
        self.parameter_names: list[str] = [parameter.name for parameter in info.parameters]
        self._start = read_only([parameter.value for parameter in info.parameters])
        self.bounds = read_only([(each.min, each.max) for each in info.parameters]).reshape(-1, 2)
        self.fixed_parameters: dict[str, float] = {p.name: p.value for p in info.fixed_parameters}
        self.points: int = info.points
        self.has_data: bool = info.has_data
        self.values = read_only(info.values)
        self.uncorrelated_errors = read_only(info.uncorrelated_errors)
        self.observables: list[str] = list(info.observables)
        self.x, self.q2 = read_only(info.x), read_only(info.q2)
        self.datasets = [
            Dataset(
                each.name,
                _wire.Dataset.Kind.Name(each.kind).lower(),
                slice(each.first, each.first + each.count),
                list(each.columns),
                [list(row.cells) for row in each.rows],
            )
            for each in info.datasets
        ]
        free = len(info.parameters)
        self._shapes: dict[Output, tuple[int, ...]] = {
            "chi2": (),
            "dataset_chi2": (len(info.datasets),),
            "residuals": (info.residuals,),
            "predictions": (info.points,),
            "jacobian": (info.residuals, free),
            "prediction_jacobian": (info.points, free),
            "gradient": (free,),
            "normal_matrix": (free, free),
            "jvp": (info.residuals,),
            "prediction_jvp": (info.points,),
            "vjp": (free,),
        }
        self._input_widths: dict[str, int] = {
            "shifts": info.residuals,
            "directions": free,
            "cotangents": info.residuals,
            "prediction_cotangents": info.points,
        }

    def _fill(
        self, status: Status, results: dict[Output, Array], sets: Array, inputs: dict[str, Array]
    ) -> None:
        """Computes `status` and `results`. All arrays have the shape of `status`, and then more."""
        raise NotImplementedError

    def _chi2_of_one(self, vector: Array) -> float:
        """A shortcut. NaN leaves the set to the usual way, which also finds why it fails."""
        return math.nan

    @property
    def start(self) -> Array:
        """The card's values of the free parameters, as a new array."""
        return self._start.copy()

    def chi2(self, sets: Sets) -> Any:
        """A float for one vector; for (sets, parameters) an array (sets,)."""
        array = self._as_sets(sets)
        if array.ndim == 1 and not math.isnan(one := self._chi2_of_one(array)):
            return one
        chi2 = self._checked(array, ("chi2",), {})["chi2"]
        return chi2 if chi2.ndim else float(chi2)

    def dataset_chi2(self, sets: Sets) -> Array:
        """(..., datasets), which sum to χ²."""
        return self._checked(sets, ("dataset_chi2",), {})["dataset_chi2"]

    def residuals(self, sets: Sets) -> Array:
        """(..., residuals): whitened theory minus data, whose squares sum to χ²."""
        return self._checked(sets, ("residuals",), {})["residuals"]

    def jacobian(self, sets: Sets) -> Array:
        """(..., residuals, parameters): the residuals' analytic derivatives."""
        return self._checked(sets, ("jacobian",), {})["jacobian"]

    def predict(self, sets: Sets) -> Array:
        """(..., points)"""
        return self._checked(sets, ("predictions",), {})["predictions"]

    def prediction_jacobian(self, sets: Sets) -> Array:
        """(..., points, parameters)"""
        return self._checked(sets, ("prediction_jacobian",), {})["prediction_jacobian"]

    def gradient(self, sets: Sets) -> Array:
        """(..., parameters): the derivatives of χ²."""
        return self._checked(sets, ("gradient",), {})["gradient"]

    def chi2_and_gradient(self, sets: Sets) -> tuple[Any, Array]:
        """Both from one pass, as `scipy.optimize.minimize(..., jac=True)` takes them."""
        results = self._checked(sets, ("chi2", "gradient"), {})
        chi2 = results["chi2"]
        return chi2 if chi2.ndim else float(chi2), results["gradient"]

    def normal_equations(self, sets: Sets) -> tuple[Array, Array]:
        """JᵀJ, (..., parameters, parameters), and Jᵀr, for the residuals r and their Jacobian J."""
        results = self._checked(sets, ("normal_matrix", "gradient"), {})
        return results["normal_matrix"], results["gradient"] / 2

    def jvp(self, sets: Sets, directions: ArrayLike, of: Differentiated = "residuals") -> Array:
        """The Jacobian of the residuals or predictions times `directions`, (..., parameters)."""
        output: Output = "jvp" if _is_residuals(of) else "prediction_jvp"
        return self._checked(sets, (output,), {"directions": directions})[output]

    def vjp(self, sets: Sets, cotangents: ArrayLike, of: Differentiated = "residuals") -> Array:
        """`cotangents`, (..., residuals) or (..., points), times that Jacobian."""
        name = "cotangents" if _is_residuals(of) else "prediction_cotangents"
        return self._checked(sets, ("vjp",), {name: cotangents})["vjp"]

    def covariance(self, predictions: ArrayLike | None = None) -> Array:
        """(residuals, residuals). Multiplicative errors scale `predictions`, or else the data."""
        scale = self.values.copy()
        if predictions is not None:
            scale[: self.points] = predictions
        covariance = np.diag(self.uncorrelated_errors**2)
        for source in _wire.Loaded.FromString(self._loaded).info.sources:
            points = np.array(source.points, dtype=np.intp)
            shifts = np.array(source.shifts) * (scale[points] if source.multiplicative else 1)
            covariance[np.ix_(points, points)] += np.outer(shifts, shifts)
        return covariance

    def log_probability(self, sets: Sets) -> Any:
        """-χ²/2 for samplers; minus infinity outside the bounds and for a set that fails."""
        array = self._as_sets(sets)
        inside = np.all((array >= self.bounds[:, 0]) & (array <= self.bounds[:, 1]), axis=-1)
        if array.ndim == 1 and inside and not math.isnan(one := self._chi2_of_one(array)):
            return -0.5 * one
        result = np.full(array.shape[:-1], -np.inf)
        result[inside] = -0.5 * self.evaluate(array[inside], "chi2")["chi2"]
        result[np.isnan(result)] = -np.inf
        return result if result.ndim else float(result)

    def evaluate(
        self,
        sets: Sets,
        *outputs: Output,
        shifts: ArrayLike | None = None,
        directions: ArrayLike | None = None,
        cotangents: ArrayLike | None = None,
        prediction_cotangents: ArrayLike | None = None,
    ) -> Evaluation:
        """Several outputs from one pass. `shifts`, (..., residuals), are added to the data.

        `jvp` and `prediction_jvp` need `directions`. `vjp` needs one kind of cotangents or both,
        and is the sum of their products.
        """
        if not outputs or not self._shapes.keys() >= set(outputs):
            raise InputError(f"the outputs are {outputs}; name some of {', '.join(self._shapes)}")
        given = (shifts, directions, cotangents, prediction_cotangents)
        inputs = {n: v for n, v in zip(self._input_widths, given, strict=True) if v is not None}
        if ("jvp" in outputs or "prediction_jvp" in outputs) != (directions is not None):
            raise InputError("give `directions` if, and only if, you ask for jvp or prediction_jvp")
        if ("vjp" in outputs) != (cotangents is not None or prediction_cotangents is not None):
            raise InputError("give cotangents if, and only if, you ask for vjp")
        status, results = self._evaluate(sets, outputs, inputs)
        return Evaluation(results, status, self._status_texts)

    def _checked(
        self, sets: Sets, outputs: tuple[Output, ...], inputs: Mapping[str, ArrayLike]
    ) -> dict[Output, Array]:
        status, results = self._evaluate(sets, outputs, inputs)
        for code in set(status[status != 0].tobytes()) if np.count_nonzero(status) else ():
            message = f"a parameter set gives NaN: {self._status_texts[code]}"
            warnings.warn(message, FailedSetWarning, stacklevel=3)
        return results

    def _evaluate(
        self, sets: Sets, outputs: tuple[Output, ...], inputs: Mapping[str, ArrayLike]
    ) -> tuple[Status, dict[Output, Array]]:
        array = self._as_sets(sets)
        batch = array.shape[:-1]
        status = np.empty(batch, np.uint8)
        results = {name: np.empty(batch + self._shapes[name], DOUBLE) for name in outputs}
        arrays = {name: self._as_input(name, inputs[name], batch) for name in inputs}
        if math.prod(batch):
            self._fill(status, results, array, arrays)
        return status, results

    def _as_sets(self, sets: Any) -> Array:
        array = sets if type(sets) is np.ndarray else np.asarray(self._in_order(sets))
        if array.shape[-1:] != self._start.shape or array.dtype.kind == "c":
            raise InputError(
                f"got {array.dtype} parameters of shape {array.shape}; give real numbers, with a "
                f"last axis of {len(self._start)} for ({', '.join(self.parameter_names)})"
            )
        return array.astype(DOUBLE, order="C", copy=False)

    def _in_order(self, sets: Any) -> Any:
        """A dict goes by its names, as do a DataFrame and a Series that have all of them."""
        names = self.parameter_names
        if isinstance(sets, Mapping):
            if odd := sets.keys() ^ set(names):
                raise InputError(
                    f"{', '.join(sorted(map(str, odd)))}: missing, or not free; "
                    f"give a value to each of {', '.join(names)}"
                )
            return [sets[name] for name in names]
        if hasattr(sets, "iloc") and all(name in sets for name in names):
            return sets[names]
        return sets

    def _as_input(self, name: str, values: ArrayLike, batch: tuple[int, ...]) -> Array:
        shape = (*batch, self._input_widths[name])
        array = np.asarray(values, DOUBLE)
        if array.shape == shape:
            return np.ascontiguousarray(array)
        if array.shape != shape[-1:]:
            raise InputError(f"got {name} of shape {array.shape}; give {shape}")
        return np.broadcast_to(array, shape)


def _is_residuals(of: str) -> bool:
    if of not in ("residuals", "predictions"):
        raise InputError(f"`of` is {of!r}; give 'residuals' or 'predictions'")
    return of == "residuals"
