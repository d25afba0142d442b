"""Writes grids. The classes mirror mellinfit/grid.h, and docs/grids.md gives their meaning."""

import hashlib
import os
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

FORMAT_VERSION = 1
THREE_SLOT_VERSION = 3
PARTONS = 13  # At index 6 + the PDG number, with the gluon at 6.

Array = NDArray[np.float64]
Item = TypeVar("Item")


class SlotKind(IntEnum):
    UNPOLARIZED = 0
    POLARIZED = 1
    FRAGMENTATION = 2


class Slot(NamedTuple):
    kind: SlotKind
    hadron: str = "p"


class Order(NamedTuple):
    loops: int
    alphas_power: int
    log_r_power: int
    log_f_power: int
    log_frag_power: int = 0  # Only with three slots.


class Luminosity(NamedTuple):
    channel: int
    products: list[tuple[Array, ...]]  # Two combinations of partons, or three with three slots.


class Term(NamedTuple):
    order: int
    luminosity: int
    weights: Array  # [x1][x2], with one column if there is one slot; [x1][x2][z] with three.


class Subgrid(NamedTuple):
    mu_r2: float
    mu_f2: float
    x1: Array
    x2: Array
    terms: list[Term]
    z: Sequence[float] = ()  # The nodes of a third slot, which is fragmentation.


class Variant(NamedTuple):
    slots: list[Slot]
    bins: list[list[Subgrid]]

    @property
    def polarized_slots(self) -> int:
        return sum(slot.kind == SlotKind.POLARIZED for slot in self.slots)


@dataclass
class GridFile:
    dimensions: list[str]
    bins: list[tuple[Sequence[float], Sequence[float]]]  # The low and the high limits.
    metadata: dict[str, str] = field(default_factory=dict)
    scales_can_vary: bool = True
    orders: list[Order] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    luminosities: list[Luminosity] = field(default_factory=list)
    variants: list[Variant] = field(default_factory=list)


def _count(value: int) -> bytes:
    return struct.pack("<Q", value)


def _text(value: str) -> bytes:
    return _count(len(value.encode())) + value.encode()


def _doubles(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def _array(values: ArrayLike) -> bytes:
    return _count(np.size(values)) + _doubles(values)


def _list(items: Iterable[Item], encode: Callable[[Item], bytes]) -> bytes:
    parts = [encode(item) for item in items]
    return b"".join([_count(len(parts)), *parts])


def _subgrid(subgrid: Subgrid) -> bytes:
    scales = _doubles([subgrid.mu_r2, subgrid.mu_f2])
    terms = _list(
        subgrid.terms, lambda t: _count(t.order) + _count(t.luminosity) + _array(t.weights)
    )
    return scales + _array(subgrid.x1) + _array(subgrid.x2) + terms


def _hadron_subgrids(subgrid: Subgrid, tables: list[Array]) -> Iterator[bytes]:
    """One for each node in z. Table 0 is its weight, 1."""
    for k, z in enumerate(subgrid.z):
        terms = []
        for term in subgrid.terms:
            if term.weights[..., k].any():
                terms.append(struct.pack("<4Q", term.order, term.luminosity, len(tables), 0))
                tables.append(term.weights[..., k])
        nodes = _array(subgrid.x1 * z) + _array(subgrid.x2 * z) + _array([z])
        yield _doubles([subgrid.mu_r2, subgrid.mu_f2]) + nodes + _list(terms, bytes)


def _hadron_bins(bins: list[list[Subgrid]]) -> bytes:
    tables = [np.ones(1)]

    def encode(subgrids: list[Subgrid]) -> bytes:
        parts = [part for subgrid in subgrids for part in _hadron_subgrids(subgrid, tables)]
        return 3 * _count(0) + _list(parts, bytes)  # No plain subgrids, estimates or events.

    return _list(bins, encode) + _list(tables, lambda table: bytes(1) + _array(table))


def _variant(variant: Variant) -> bytes:
    no_monte_carlo = _count(0) + _count(0)
    slots = _list(variant.slots, lambda slot: bytes([slot.kind]) + _text(slot.hadron))
    if len(variant.slots) == 3:
        return slots + _hadron_bins(variant.bins)
    return slots + _list(variant.bins, lambda subgrids: _list(subgrids, _subgrid) + no_monte_carlo)


def serialize_grid(grid: GridFile) -> bytes:
    no_seeds = _count(0)
    three_slots = any(len(variant.slots) == 3 for variant in grid.variants)
    powers = 5 if three_slots else 4
    body = b"".join(
        [
            _list(sorted(grid.metadata.items()), lambda entry: _text(entry[0]) + _text(entry[1])),
            no_seeds,
            bytes([grid.scales_can_vary]),
            _list(grid.dimensions, _text),
            _list(grid.bins, lambda limits: _array(limits[0]) + _array(limits[1])),
            _list(grid.orders, lambda order: struct.pack(f"<{powers}i", *order[:powers])),
            _list(grid.channels, _text),
            _list(grid.luminosities, lambda s: _count(s.channel) + _list(s.products, _doubles)),
            _list(grid.variants, _variant),
        ]
    )
    version = FORMAT_VERSION
    if three_slots:
        version, body = THREE_SLOT_VERSION, body + _count(0)  # No packed weights.
    header = b"MELLGRID" + struct.pack("<IQ", version, len(body))
    return header + hashlib.sha256(body).hexdigest().encode() + body


def save_grid(grid: GridFile, path: Path) -> None:
    """After a crash the file holds either its old content or all of the new."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            file.write(serialize_grid(grid))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
