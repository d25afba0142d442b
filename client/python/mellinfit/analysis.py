"""An analysis that is resident on a server."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mellinfit import _wire
from mellinfit._files import CardFiles
from mellinfit._pipeline import Pipeline
from mellinfit._stream import CallFailed, Stream
from mellinfit._transport import Code, Transport
from mellinfit.errors import FailedSetWarning, InputError, LimitError, MellinfitError

Array = NDArray[np.float64]
Output = Literal[
    "chi2", "dataset_chi2", "residuals", "predictions", "jacobian", "prediction_jacobian"
]

DOUBLE = np.dtype("<f8")
PIECE_BYTES = 1 << 20  # Request and response together; larger pieces leave the cache.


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
    status: NDArray[np.uint8]  # 0 for a set that was evaluated; else its outputs are NaN.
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


class Analysis:
    """Made by `Connection.load`. Threads may share it, and it can be pickled for other processes.

    Its methods take one vector of the free parameters, or an array of them with the parameter as
    its last index. A set that cannot be evaluated gives NaN, alone or in a batch, and a
    FailedSetWarning with the reason; `evaluate` gives the reasons by set and does not warn.
    """

    def __init__(
        self, transport: Transport, start: dict[str, Any], files: CardFiles, loaded: bytes
    ) -> None:
        self._transport, self._load_start, self._files = transport, start, files
        self._loaded = loaded
        self._heads: dict[tuple[Output, ...], tuple[bytes, int]] = {}
        message = _wire.Loaded.FromString(loaded)
        self._take_limits(message)
        info = message.info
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
        self._shapes: dict[Output, tuple[int, ...]] = {
            "chi2": (),
            "dataset_chi2": (len(info.datasets),),
            "residuals": (info.residuals,),
            "predictions": (info.points,),
            "jacobian": (info.residuals, len(info.parameters)),
            "prediction_jacobian": (info.points, len(info.parameters)),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return Analysis, (self._transport, self._load_start, self._files, self._loaded)

    def __repr__(self) -> str:
        sizes = f"{self.points} points, {len(self._start)} parameters"
        return f"<mellinfit.Analysis {self.hash[:12]}: {sizes}>"

    @property
    def start(self) -> Array:
        """The card's values of the free parameters, as a new array."""
        return self._start.copy()

    def chi2(self, sets: ArrayLike) -> Any:
        """A float for one vector; for (sets, parameters) an array (sets,)."""
        chi2 = self._checked(sets, "chi2")
        return chi2 if chi2.ndim else float(chi2)

    def dataset_chi2(self, sets: ArrayLike) -> Array:
        """(..., datasets), which sum to χ²."""
        return self._checked(sets, "dataset_chi2")

    def residuals(self, sets: ArrayLike) -> Array:
        """(..., residuals): whitened theory minus data, whose squares sum to χ²."""
        return self._checked(sets, "residuals")

    def jacobian(self, sets: ArrayLike) -> Array:
        """(..., residuals, parameters): the residuals' analytic derivatives."""
        return self._checked(sets, "jacobian")

    def predict(self, sets: ArrayLike) -> Array:
        """(..., points)"""
        return self._checked(sets, "predictions")

    def prediction_jacobian(self, sets: ArrayLike) -> Array:
        """(..., points, parameters)"""
        return self._checked(sets, "prediction_jacobian")

    def gradient(self, sets: ArrayLike) -> Array:
        """(..., parameters): the derivatives of χ²."""
        result = self.evaluate(sets, "residuals", "jacobian")
        self._warn_of_failures(result.status.tobytes(), stacklevel=3)
        return 2 * (result["residuals"][..., None, :] @ result["jacobian"])[..., 0, :]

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

    def log_probability(self, sets: ArrayLike) -> Any:
        """-χ²/2 for samplers; minus infinity outside the bounds and for a set that fails."""
        array = self._as_sets(sets)
        inside = np.all((array >= self.bounds[:, 0]) & (array <= self.bounds[:, 1]), axis=-1)
        result = np.full(array.shape[:-1], -np.inf)
        result[inside] = -0.5 * self.evaluate(array[inside], "chi2")["chi2"]
        result[np.isnan(result)] = -np.inf
        return result if result.ndim else float(result)

    def evaluate(
        self, sets: ArrayLike, *outputs: Output, shifts: ArrayLike | None = None
    ) -> Evaluation:
        """Several outputs from one pass. `shifts`, (..., residuals), are added to the data."""
        status, results = self._evaluate(self._as_sets(sets), outputs, shifts)
        return Evaluation(results, status, self._status_texts)

    def _checked(self, sets: ArrayLike, output: Output) -> Array:
        status, results = self._evaluate(self._as_sets(sets), (output,), None)
        self._warn_of_failures(status.tobytes())
        return results[output]

    def _warn_of_failures(self, status: bytes, stacklevel: int = 4) -> None:
        for code in set(status.replace(b"\0", b"")):
            message = f"a parameter set gives NaN: {self._status_texts[code]}"
            warnings.warn(message, FailedSetWarning, stacklevel=stacklevel)

    def _as_sets(self, sets: ArrayLike) -> Array:
        array = np.asarray(sets)
        if array.shape[-1:] != self._start.shape or array.dtype.kind == "c":
            raise InputError(
                f"got {array.dtype} parameters of shape {array.shape}; give real numbers, with a "
                f"last axis of {len(self._start)} for ({', '.join(self.parameter_names)})"
            )
        return array.astype(DOUBLE, copy=False)

    def _as_shifts(self, shifts: ArrayLike, batch: tuple[int, ...]) -> Array:
        (residuals,) = self._shapes["residuals"]
        array = np.asarray(shifts, DOUBLE)
        if array.shape not in ((residuals,), (*batch, residuals)):
            raise InputError(f"got shifts of shape {array.shape}; give {(*batch, residuals)}")
        return np.broadcast_to(array, (*batch, residuals)).reshape(math.prod(batch), residuals)

    def _request_head(self, outputs: tuple[Output, ...]) -> tuple[bytes, int]:
        """What all requests for these outputs start with, and the bytes of one set's response."""
        if not outputs or not self._shapes.keys() >= set(outputs):
            raise InputError(f"the outputs are {outputs}; name some of {', '.join(self._shapes)}")
        head = _wire.EvaluateRequest(hash=self.hash, outputs=dict.fromkeys(outputs, True))
        size = 1 + DOUBLE.itemsize * sum(math.prod(self._shapes[name]) for name in outputs)
        self._heads[outputs] = head.SerializeToString(), size
        return self._heads[outputs]

    def _evaluate(
        self, array: Array, outputs: tuple[Output, ...], shifts: ArrayLike | None
    ) -> tuple[NDArray[np.uint8], dict[Output, Array]]:
        head, received = self._heads.get(outputs) or self._request_head(outputs)
        batch = array.shape[:-1]
        count = math.prod(batch)
        parameters = array.reshape(count, array.shape[-1])
        shifted = parameters[:, :0] if shifts is None else self._as_shifts(shifts, batch)
        sent = DOUBLE.itemsize * (parameters.shape[1] + shifted.shape[1]) or 1
        status = np.empty(batch, np.uint8)
        results = {name: np.empty(batch + self._shapes[name], DOUBLE) for name in outputs}

        def most_sets() -> int:
            sets = min(self._max_request // sent, self._max_response // received)
            if sets == 0:
                raise LimitError("one set passes the server's message limit; raise that limit")
            return min(sets, PIECE_BYTES // (sent + received) or 1)

        def send(rows: slice) -> Stream:
            request = _wire.evaluate_request(head, parameters[rows], shifted[rows])
            return self._transport.send(request)

        def receive(rows: slice, stream: Stream) -> None:
            response = self._receive(stream)
            _wire.unpack(response.status, status, rows, count)
            for name, result in results.items():
                _wire.unpack(getattr(response, name), result, rows, count)

        pipeline = Pipeline(count, most_sets, send, receive)
        while not pipeline.finished:
            self._transport.with_retries(pipeline.advance)
        return status, results

    def _receive(self, stream: Stream) -> Any:
        try:
            return _wire.EvaluateResponse.FromString(self._transport.receive(stream))
        except CallFailed as failure:
            if failure.code == Code.NOT_FOUND:
                self._reload()
            raise

    def _reload(self) -> None:
        loaded = self._transport.load({**self._load_start, "omit_info": True}, self._files)
        if (loaded.info.hash, loaded.info.version) != (self.hash, self.version):
            raise MellinfitError(
                f"the server, now of version {loaded.info.version}, no longer gives the analysis "
                f"that version {self.version} loaded; load the card again"
            )
        self._take_limits(loaded)

    def _take_limits(self, loaded: Any) -> None:
        self._max_request: int = loaded.max_request_bytes
        self._max_response: int = loaded.max_response_bytes
        self._status_texts: list[str] = list(loaded.set_status_texts)
