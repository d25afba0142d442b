"""A card's posterior in coordinates without bounds, for a sampler."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mellinfit.analysis import Analysis, Array
from mellinfit.jax import wrap

_CONSTANT, _INPUT, _FIRST_UNARY = 0, 1, 7
_BINARY = (jnp.add, jnp.subtract, jnp.multiply, jnp.divide, jnp.power)
_UNARY = (jnp.sqrt, jnp.exp, jnp.log, jax.scipy.special.gamma)


def compile_quickly(function: Any) -> Any:
    """For what runs only a few times, optimizing takes longer than it saves."""
    return jax.jit(function, compiler_options={"xla_backend_optimization_level": 0})


def _steps(program: Any) -> Any:
    return zip(program.operations, program.left, program.right, program.constants, strict=True)


def _apply(program: Any, inputs: Any, changed: list[int]) -> Any:
    """The inputs, with these replaced by the outputs of a FitProgram."""
    if not changed:
        return inputs
    values: list[Any] = []
    for operation, left, right, constant in _steps(program):
        if operation <= _INPUT:
            values.append(constant if operation == _CONSTANT else inputs[left])
        elif operation < _FIRST_UNARY:
            values.append(_BINARY[operation - _INPUT - 1](values[left], values[right]))
        else:
            values.append(_UNARY[operation - _FIRST_UNARY](values[left]))
    return inputs.at[np.array(changed)].set(
        jnp.stack([values[program.outputs[i]] for i in changed])
    )


def _inputs_read(program: Any) -> list[set[int]]:
    """By output."""
    read: list[set[int]] = []
    for operation, left, right, _ in _steps(program):
        if operation <= _INPUT:
            read.append({left} if operation == _INPUT else set())
        else:
            read.append(read[left] | read[right if operation < _FIRST_UNARY else left])
    return [read[output] for output in program.outputs]


def _limits(analysis: Analysis, structure: Any) -> Array:
    """The bounds, and the limits of each power that is one parameter. Other limits are walls."""
    limits = analysis.bounds.copy()
    powers = structure.powers
    for output, power in zip(powers.outputs, structure.limits, strict=True):
        if powers.operations[output] == _INPUT:
            limits[powers.left[output]] = np.clip(limits[powers.left[output]], power.min, power.max)
    return limits


def _free_coefficients(analysis: Analysis, structure: Any, at: Array) -> list[int]:
    """The linear parameters in groups, such as N and γ of N (1 + γx), with no bound or prior."""
    held = np.asarray(np.isfinite(analysis.bounds).any(axis=1))
    for dataset in analysis.datasets:
        if (dataset.kind, dataset.name) == ("constraint", "priors"):
            held |= analysis.jacobian(at)[dataset.indices].any(axis=0)
    linear = {i for i, role in enumerate(structure.roles) if role != 0}
    read = [inputs & linear for inputs in _inputs_read(structure.to_parameters)]
    kept = {i for i in linear if held[i]}
    while more := set().union(*(inputs for inputs in read if inputs & kept)) - kept:
        kept |= more
    outputs, operations = structure.to_parameters.outputs, structure.to_parameters.operations
    return sorted(i for i in linear - kept if operations[outputs[i]] != _INPUT)


class Posterior:
    """exp(-χ²/2) times a flat prior. A position is one vector, and all real ones are possible."""

    def __init__(self, analysis: Analysis, at: Array, flat_in_coefficients: bool) -> None:
        self._model = wrap(analysis)
        self._structure = structure = analysis._structure
        self._changed = _free_coefficients(analysis, structure, at) if flat_in_coefficients else []
        self.limits = _limits(analysis, structure)
        self._has_lower, self._has_upper = np.isfinite(self.limits).T
        self._lower, self._upper = np.where(np.isfinite(self.limits), self.limits, 0).T
        self._has_both = self._has_lower & self._has_upper
        self.is_limited = self._has_lower | self._has_upper
        self.locate = compile_quickly(self._locate)

    def parameters(self, position: Any) -> Any:
        between = self._lower + (self._upper - self._lower) * jax.nn.sigmoid(position)
        distance = jax.nn.softplus(position)
        coordinates = jnp.select(
            [self._has_both, self._has_lower, self._has_upper],
            [
                between.clip(self._lower, self._upper),
                self._lower + distance,
                self._upper - distance,
            ],
            position,
        )
        return _apply(self._structure.to_parameters, coordinates, self._changed)

    def _locate(self, parameters: Any) -> Any:
        """The position of parameters strictly within the limits, and their derivatives by it."""
        coordinates = _apply(self._structure.to_coordinates, parameters, self._changed)
        above, below = coordinates - self._lower, self._upper - coordinates
        distance = jnp.where(self._has_lower, above, below)
        position = jnp.select(
            [self._has_both, self.is_limited],
            [jnp.log(above / below), distance + jnp.log(-jnp.expm1(-distance))],
            coordinates,
        )
        return position, jax.jacfwd(self.parameters)(position)

    def log_density(self, position: Any) -> Any:
        # The logarithm of d coordinate / d position, up to a constant.
        stretch = self.is_limited * jax.nn.log_sigmoid(position)
        stretch += self._has_both * jax.nn.log_sigmoid(-position)
        return self._model.log_probability(self.parameters(position)) + stretch.sum()
