"""Converts PineAPPL grids and FK tables, and checks the result against PineAPPL's convolution."""

import argparse
import itertools
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError
from .grid_file import (
    PARTONS,
    Array,
    GridFile,
    Luminosity,
    Order,
    Slot,
    SlotKind,
    Subgrid,
    Term,
    Variant,
    save_grid,
)

PROTON, NEUTRON = 2212, 2112
HADRONS = {211: "pi+", -211: "pi-", 111: "pi0", 321: "k+", -321: "k-", 2212: "p", -2212: "pbar"}
SPINS = ("unpolarized", "single-spin", "double-spin")
LONGEST_METADATA = 500  # Run cards and tables of results stay behind.
PROBE_XI_R, PROBE_XI_F, PROBE_XI_FRAG = 1.3, 0.8, 1.7


class _Block(NamedTuple):
    """PineAPPL's weights for one order and channel at one scale node, on their occupied nodes."""

    order: int
    luminosity: int
    nodes: list[Array]
    weights: Array


def _read(path: Path) -> Any:
    try:
        from pineappl.grid import Grid
        from pineappl.pids import PidBasis
    except ImportError as error:
        raise InputError("pineappl 1.0 or later is needed; run `pip install pineappl`") from error
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; check the path")
    try:
        source = Grid.read(str(path))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise InputError(
            f"{path}: pineappl cannot open it ({error}); name a whole PineAPPL grid, and convert "
            "fastNLO or APPLgrid tables with `pineappl import` first"
        ) from error
    for part, count in [
        ("orders", len(source.orders())),
        ("bins", source.bins()),
        ("channels", len(source.channels())),
    ]:
        if count == 0:
            raise InputError(f"{path}: the grid has no {part}; name one that has been filled")
    source.rotate_pid_basis(PidBasis.Pdg)
    return source


def _slot(convolution: Any, path: Path, hadron: str | None) -> Slot:
    types = convolution.convolution_types
    if not types.time_like and abs(convolution.pid) in (PROTON, NEUTRON):
        return Slot(SlotKind.POLARIZED if types.polarized else SlotKind.UNPOLARIZED)
    if not types.time_like or types.polarized:
        raise InputError(
            f"{path}: it needs densities of particle {convolution.pid}, or polarized "
            "fragmentation; only nucleons and unpolarized fragmentation are supported"
        )
    if name := hadron or HADRONS.get(convolution.pid):
        return Slot(SlotKind.FRAGMENTATION, name.lower())
    raise InputError(f"{path}: hadron {convolution.pid} has no name here; give one with --hadron")


def _parton_index(pid: int, convolution: Any) -> int | None:
    """In terms of the proton's partons. None for a photon or a lepton."""
    parton = 0 if pid == 21 else pid
    if abs(parton) > 6:
        return None
    if not convolution.convolution_types.time_like:
        if abs(convolution.pid) == NEUTRON:
            parton = {1: 2, 2: 1, -1: -2, -2: -1}.get(parton, parton)
        if convolution.pid < 0:
            parton = -parton
    return parton + 6


def _pairs(entries: Any, convolutions: Any) -> list[tuple[Array, ...]]:
    """Partons of the first beam that meet proportional combinations share one product."""
    matrix = np.zeros((PARTONS, PARTONS))
    for pids, factor in entries:
        indices = [_parton_index(*pair) for pair in zip(pids, convolutions, strict=True)]
        if None not in indices:
            matrix[indices[0], indices[1] if len(indices) > 1 else 0] += factor
    firsts: dict[tuple[float, ...], Array] = defaultdict(lambda: np.zeros(PARTONS))
    for index in np.flatnonzero(matrix.any(axis=1)):
        leading = matrix[index][matrix[index] != 0][0]
        firsts[tuple(matrix[index] / leading)][index] = leading
    return [(first, np.array(second)) for second, first in firsts.items()]


def _products(entries: Any, convolutions: Any) -> list[tuple[Array, ...]]:
    if len(convolutions) < 3:
        return _pairs(entries, convolutions)
    by_third = defaultdict(list)
    for pids, factor in entries:
        if (index := _parton_index(pids[2], convolutions[2])) is not None:
            by_third[index].append((pids[:2], factor))
    return [
        (*pair, np.eye(PARTONS)[index])
        for index, beams in by_third.items()
        for pair in _pairs(beams, convolutions[:2])
    ]


def _orders(source: Any) -> list[Order]:
    """An electroweak correction counts as a loop. Fragmentation shares μF, unless it is third."""
    powers = [order.as_tuple() for order in source.orders()]
    lowest = min(alphas + alpha for alphas, alpha, *_ in powers)
    if len(source.convolutions) == 3:
        return [Order(s + a - lowest, s, *logs) for s, a, *logs in powers]
    return [Order(s + a - lowest, s, r, f + fragment) for s, a, r, f, fragment in powers]


def _scales_can_vary(orders: list[Order], slots: int) -> bool:
    if all(order.loops == 0 for order in orders):
        return True
    if slots == 3 and all(order.log_frag_power == 0 for order in orders):
        return False
    born_has_alphas = any(order.loops == 0 and order.alphas_power > 0 for order in orders)
    has_log_r = any(order.log_r_power > 0 for order in orders)
    return any(order.log_f_power > 0 for order in orders) and (has_log_r or not born_has_alphas)


def _axes(source: Any) -> tuple[list[int], list[int]]:
    """Which axes of a subgrid are scales, and which are the x of each convolution."""
    kinds = [(type(kinematic).__name__, kinematic._0) for kinematic in source.kinematics]
    scales = [axis for axis, (name, _) in enumerate(kinds) if name.endswith("Scale")]
    fractions = [axis for axis in range(len(kinds)) if axis not in scales]
    return scales, sorted(fractions, key=lambda axis: kinds[axis][1])


def _scale_nodes(
    subgrid: Any, axes: tuple[list[int], list[int]]
) -> Iterator[tuple[tuple[float, ...], list[Array], Array]]:
    """For each scale node its scales, and the nodes and weights for x f in place of f."""
    scales, fractions = axes
    # Subgrids compute the same node with different rounding.
    values = [np.array([float(f"{v:.13g}") for v in axis]) for axis in subgrid.node_values]
    array = np.transpose(subgrid.to_array(subgrid.shape), scales + fractions)
    for index in np.ndindex(array.shape[: len(scales)]):
        weights = array[index].reshape(-1, 1) if len(fractions) == 1 else array[index]
        nodes = []
        for slot, axis in enumerate(fractions):
            others = tuple(other for other in range(weights.ndim) if other != slot)
            keep = weights.any(axis=others) & (values[axis] < 1)  # Densities vanish at x = 1.
            nodes.append(values[axis][keep])
            weights = weights.compress(keep, axis=slot) / np.expand_dims(nodes[-1], others)
        if weights.any():
            yield tuple(values[a][i] for a, i in zip(scales, index, strict=True)), nodes, weights


def _join(scales: tuple[float, float], blocks: list[_Block]) -> Subgrid:
    slots = len(blocks[0].nodes)
    nodes = [np.unique(np.concatenate([b.nodes[slot] for b in blocks])) for slot in range(slots)]
    shape = [len(axis) for axis in nodes] + [1] * (slots == 1)
    sums: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros(shape))
    for block in blocks:
        places = [np.searchsorted(nodes[slot], block.nodes[slot]) for slot in range(slots)]
        places += [np.array([0])] * (slots == 1)
        np.add.at(sums[block.order, block.luminosity], np.ix_(*places), block.weights)
    terms = [Term(order, luminosity, weights) for (order, luminosity), weights in sums.items()]
    x1, x2, z = nodes + [np.zeros(0)] * (3 - slots)
    return Subgrid(*scales, x1, x2, terms, z.tolist())


def _bins(
    source: Any, orders: list[int], luminosities: dict[int, int], mu_r: int, mu_f: int
) -> list[list[Subgrid]]:
    axes = _axes(source)
    bins = []
    for index, width in enumerate(source.bin_normalizations()):
        by_scale = defaultdict(list)
        for (place, order), channel in itertools.product(enumerate(orders), luminosities):
            subgrid = source.subgrid(place, index, channel)
            if subgrid.is_empty():
                continue
            for scales, nodes, weights in _scale_nodes(subgrid, axes):
                block = _Block(order, luminosities[channel], nodes, weights / width)
                by_scale[scales[mu_r], scales[mu_f]].append(block)
        bins.append([_join(scales, blocks) for scales, blocks in sorted(by_scale.items())])
    return bins


def _probe_xf(kind: SlotKind, parton: Any, x: Any, mu2: float) -> Any:
    """Unlike for every kind, parton and scale, so that any mix-up shows."""
    return (1 + kind + 0.13 * parton) * x ** (0.02 * parton) * (1 - x) ** 3 * mu2**0.05


def _probe_alphas(mu2: float) -> float:
    return float(0.3 * mu2**-0.1)


def _probe(grid: GridFile, variant: Variant) -> tuple[Array, Array]:
    """By bin, the cross section with the probe densities, and the sum of its terms' sizes."""
    values, sizes = np.zeros((2, len(variant.bins)))
    partons = np.arange(PARTONS)[:, None]
    for index, subgrids in enumerate(variant.bins):
        for subgrid in subgrids:
            mu_f2 = PROBE_XI_F**2 * subgrid.mu_f2
            first = _probe_xf(variant.slots[0].kind, partons, subgrid.x1, mu_f2)
            second = np.ones((PARTONS, 1))
            if len(variant.slots) > 1:
                second = _probe_xf(variant.slots[1].kind, partons, subgrid.x2, mu_f2)
            mu_frag2 = PROBE_XI_FRAG**2 * subgrid.mu_f2
            third = _probe_xf(SlotKind.FRAGMENTATION, partons, np.array(subgrid.z), mu_frag2)
            for term in subgrid.terms:
                _, alphas, log_r, log_f, log_frag = grid.orders[term.order]
                factor = _probe_alphas(PROBE_XI_R**2 * subgrid.mu_r2) ** alphas
                factor *= np.log(PROBE_XI_R**2) ** log_r * np.log(PROBE_XI_F**2) ** log_f
                factor *= np.log(PROBE_XI_FRAG**2) ** log_frag
                for left, right, *rest in grid.luminosities[term.luminosity].products:
                    weights = term.weights @ (rest[0] @ third) if rest else term.weights
                    value = factor * (left @ first) @ weights @ (right @ second)
                    values[index] += value
                    sizes[index] += abs(value)
    return values, sizes


def _probe_pineappl(source: Any, slots: list[Slot]) -> Array:
    def xfx(convolution: Any, slot: Slot) -> Any:
        def value(pid: int, x: float, mu2: float) -> float:
            index = _parton_index(pid, convolution)
            return 0.0 if index is None else float(_probe_xf(slot.kind, index, x, mu2))

        return value

    functions = [xfx(*pair) for pair in zip(source.convolutions, slots, strict=True)]
    xi = [(PROBE_XI_R, PROBE_XI_F, PROBE_XI_FRAG if len(slots) == 3 else PROBE_XI_F)]
    return np.ravel(source.convolve(source.convolutions, functions, _probe_alphas, xi=xi))


def _limits(source: Any) -> list[tuple[Sequence[float], Sequence[float]]]:
    limits = np.nan_to_num(np.array(source.bin_limits(), dtype=float))  # Open bins end at 1.8e308.
    return [(bin_limits[:, 0].tolist(), bin_limits[:, 1].tolist()) for bin_limits in limits]


def _add_variant(grid: GridFile, source: Any, path: Path, slots: list[Slot], prefix: str) -> None:
    orders = _orders(source)
    grid.orders += [order for order in dict.fromkeys(orders) if order not in grid.orders]
    luminosities = {}
    for channel, entries in enumerate(source.channels()):
        name = f"{prefix}{channel}"
        if name not in grid.channels:
            grid.channels.append(name)
        if products := _products(entries, source.convolutions):
            luminosities[channel] = len(grid.luminosities)
            grid.luminosities.append(Luminosity(grid.channels.index(name), products))

    # pineappl does not tell which of a grid's scales is μR and which μF; its convolution does.
    expected = _probe_pineappl(source, slots)
    places = [grid.orders.index(order) for order in orders]
    for mu_r, mu_f in itertools.product(range(len(_axes(source)[0])), repeat=2):
        variant = Variant(slots, _bins(source, places, luminosities, mu_r, mu_f))
        values, sizes = _probe(grid, variant)
        if np.all(np.abs(values - expected) <= 1e-8 * sizes):
            break
    else:
        raise InputError(
            f"{path}: the converted grid does not reproduce PineAPPL's convolution; its weights "
            "must be finite, and μR and μF must each be one of its scale variables, with "
            "fragmentation at that of μF"
        )
    grid.variants.append(variant)
    mu_f2 = {subgrid.mu_f2 for subgrids in variant.bins for subgrid in subgrids}
    is_fk_table = [o.as_tuple() for o in source.orders()] == [(0,) * 5] and len(mu_f2) == 1
    grid.scales_can_vary &= _scales_can_vary(orders, len(slots)) and not is_fk_table


def _describe(sources: list[Any], paths: Sequence[Path]) -> GridFile:
    known = sources[0].metadata
    metadata = {f"pineappl.{k}": v for k, v in known.items() if len(v) <= LONGEST_METADATA}
    metadata["process"] = known.get("description") or "unknown"
    metadata["unit"] = known.get("y_unit") or "unknown"
    metadata["converted_from"] = ", ".join(path.name for path in paths)
    entries = [entry for source in sources for channel in source.channels() for entry in channel]
    if others := sorted({pid for pids, _ in entries for pid in pids if abs(pid) > 6} - {21}):
        metadata["partons_taken_as_zero"] = ", ".join(map(str, others))
    count = sources[0].bin_dimensions()
    dimensions = [known.get(f"x{d + 1}_label") or f"x{d + 1}" for d in range(count)]
    return GridFile(dimensions, _limits(sources[0]), metadata)


def convert_pineappl(paths: Sequence[Path], hadron: str | None = None) -> GridFile:
    """Several grids are the spin variants of one measurement, as an asymmetry needs them."""
    try:
        return _convert(paths, hadron)
    except (InputError, OSError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # Also a panic in Rust, on a grid that contradicts itself.
        names = ", ".join(map(str, paths))
        raise InputError(
            f"{names}: it cannot be converted ({type(error).__name__}: {error}); check it with "
            "`pineappl read`"
        ) from error


def _check_convolutions(source: Any, first: Any, path: Path) -> None:
    time_like = [convolution.convolution_types.time_like for convolution in source.convolutions]
    if len(time_like) not in (1, 2) and time_like != [False, False, True]:
        raise InputError(
            f"{path}: it has {len(time_like)} convolutions, and a grid here has one, two, or two "
            "densities and then fragmentation; fold one in with pineappl's fix_convolution"
        )
    if (len(time_like) == 3) != (len(first.convolutions) == 3):
        raise InputError(f"{path}: only one of the grids has three convolutions; convert it alone")


def _convert(paths: Sequence[Path], hadron: str | None) -> GridFile:
    sources = [_read(path) for path in paths]
    grid = _describe(sources, paths)
    same_channels = all(source.channels() == sources[0].channels() for source in sources)
    for source, path in zip(sources, paths, strict=True):
        _check_convolutions(source, sources[0], path)
        limits = _limits(source)
        if np.shape(limits) != np.shape(grid.bins) or not np.allclose(limits, grid.bins, 1e-9, 0):
            raise InputError(f"{path}: its bins are not those of {paths[0]}; convert it alone")
        slots = [_slot(convolution, path, hadron) for convolution in source.convolutions]
        spins = Variant(slots, []).polarized_slots
        if any(variant.polarized_slots == spins for variant in grid.variants):
            raise InputError(f"{path}: it is a second {SPINS[spins]} grid; give one for each spin")
        _add_variant(grid, source, path, slots, "" if same_channels else f"{SPINS[spins]}-")
    return grid


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m mellinfit convert-pineappl", description=__doc__
    )
    parser.add_argument("grids", nargs="+", type=Path, help="one for each spin variant")
    parser.add_argument("out", type=Path, help="the grid to write")
    parser.add_argument("--hadron", help="the card's name for the fragmentation functions")
    options = parser.parse_args(arguments)
    try:
        if ".pineappl" in options.out.suffixes or options.out.suffix == ".lz4":
            raise InputError(f"{options.out}: this is a PineAPPL name; name the output last")
        grid = convert_pineappl(options.grids, options.hadron)
        save_grid(grid, options.out)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if others := grid.metadata.get("partons_taken_as_zero"):
        print(f"warning: the densities of partons {others} are taken as zero", file=sys.stderr)
    spins = " and ".join(SPINS[variant.polarized_slots] for variant in grid.variants)
    print(f"wrote {options.out}: {len(grid.bins)} bins, {spins}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
