"""Figures for a paper. They need Matplotlib: `pip install 'mellinfit[plot]'`.

Each function draws one source or several. A source is a `Fit`, `Replicas`, an `Impact`, or the
name or folder of a polarized LHAPDF set; several are a mapping from their labels. The numbers are
those of `Analysis.predictions`. Each returns a Matplotlib figure, and with `file` also saves it, as
PDF if the name ends so.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mellinfit.analysis import Analysis
from mellinfit.errors import InputError
from mellinfit.impact import Impact
from mellinfit.local import load
from mellinfit.plot._figure import (
    OBSERVABLE_LABELS,
    VARIABLE_LABELS,
    Figure,
    Panel,
    draw_band,
    draw_points,
    finish,
    flavour_label,
    make_logarithmic,
    panel_grid,
)
from mellinfit.results import Fit, Replicas, Result
from mellinfit.samples import Samples
from mellinfit.studies import Distributions as Source

__all__ = ["bands", "correlations", "data", "moments", "ratios"]

Sources = Source | Mapping[str, Source]
File = str | os.PathLike[str] | None

FLAVOURS = ("u+", "d+", "s+", "g")


def bands(
    sources: Sources,
    flavours: Sequence[str] = FLAVOURS,
    *,
    q2: float = 10,
    x: ArrayLike | None = None,
    level: float | None = None,
    file: File = None,
) -> Figure:
    """x Δf against x, with bands at `level` per cent, or one standard deviation."""
    figure, panels = panel_grid(len(flavours))
    for style, (label, table) in enumerate(_distributions(sources, flavours, q2, x, level)):
        for panel, rows in zip(panels, _by_flavour(table, flavours), strict=True):
            draw_band(panel, rows["x"], *_band(rows), label=label, style=style)
    _label_axes(panels, flavours, "$x$", r"$x\,{}$", rule=0)
    return finish(figure, panels, file, q2)


def ratios(
    sources: Mapping[str, Source],
    flavours: Sequence[str] = FLAVOURS,
    *,
    reference: str | None = None,
    of: Literal["values", "errors"] = "values",
    q2: float = 10,
    x: ArrayLike | None = None,
    level: float | None = None,
    file: File = None,
) -> Figure:
    """Each source over the one labelled `reference`, or over the first.

    With `of="values"` the bands are divided by the reference's central value, and the panels show
    0 to 2, since a ratio diverges where that changes sign. With `of="errors"`, errors are divided
    by the reference's.
    """
    if of not in ("values", "errors"):
        raise InputError(f"`of` is {of!r}; choose 'values' or 'errors'")
    if reference is not None and reference not in sources:
        raise InputError(f"no source is labelled {reference!r}; choose one of {list(sources)}")
    tables = dict(_distributions(sources, flavours, q2, x, level))
    reference = next(iter(tables)) if reference is None else reference
    divisors = _by_flavour(tables[reference], flavours)
    figure, panels = panel_grid(len(flavours))
    for style, (label, table) in enumerate(tables.items()):
        for panel, rows, base in zip(panels, _by_flavour(table, flavours), divisors, strict=True):
            if of == "errors":
                ratio = rows["prediction_error"] / base["prediction_error"]
                draw_band(panel, rows["x"], ratio, label=label, style=style)
                continue
            divisor = base["prediction"].to_numpy(copy=True)
            divisor[np.flatnonzero(divisor[:-1] * divisor[1:] <= 0)] = np.nan  # Breaks the curve.
            scaled = (part / divisor for part in _band(rows))
            draw_band(panel, rows["x"], *scaled, label=label, style=style)
    title = "error of ${}$, ratio" if of == "errors" else "${}$, ratio"
    _label_axes(panels, flavours, "$x$", title, rule=1)
    for panel in panels:
        panel.set_ylim(0, 2 if of == "values" else None)
    return finish(figure, panels, file, q2, f"ratios to {reference}")


def moments(
    sources: Sources,
    flavours: Sequence[str] = ("sigma", "g"),
    *,
    q2: float = 10,
    x_min: ArrayLike | None = None,
    level: float | None = None,
    file: File = None,
) -> Figure:
    """∫ Δf dx from x_min to 1, against x_min."""
    limits = np.geomspace(1e-3, 0.9, 40) if x_min is None else np.asarray(x_min, dtype=float)
    request = _request("moment", flavours, "xmin", limits, q2)
    figure, panels = panel_grid(len(flavours))
    for style, (label, source) in enumerate(_labelled(sources).items()):
        table = _analysis_of(source).predictions(source, request, level=level)
        for panel, rows in zip(panels, _by_flavour(table, flavours), strict=True):
            draw_band(panel, rows["xmin"], *_band(rows), label=label, style=style)
    _label_axes(panels, flavours, r"$x_\mathrm{min}$", r"$\int_{{x_\mathrm{{min}}}}^1 {}\,dx$", 0)
    return finish(figure, panels, file, q2)


def data(
    sources: Sources,
    datasets: str | Sequence[str] = "*",
    *,
    analysis: Analysis | None = None,
    level: float | None = None,
    file: File = None,
) -> Figure:
    """Data with their total errors, and each source's theory, against x, z, pT, mass or η.

    `datasets` are names, in which * is any text. The data are those of `analysis`, or else of each
    source's own, which must then have these sets. An LHAPDF set needs `analysis`.
    """
    patterns = [datasets] if isinstance(datasets, str) else datasets
    tables = {}
    for label, source in _labelled(sources).items():
        if analysis is None and not isinstance(source, Result):
            raise InputError(f"{label} has no data of its own; give `analysis`")
        table = (analysis or _analysis_of(source)).predictions(source, level=level)
        if "data_value" not in table:
            raise InputError("the analysis has no measured values to draw")
        names = table["dataset"].astype(str)
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in names):
                raise InputError(f"{pattern!r} matches none of {list(names.unique())}")
        chosen = names.map(lambda name: any(fnmatchcase(name, p) for p in patterns))
        tables[label] = dict(list(table[chosen].groupby(["dataset", "plot_panel"], sort=False)))
    measured = next(iter(tables.values()))
    figure, panels = panel_grid(len(measured))
    for panel, (key, rows) in zip(panels, measured.items(), strict=True):
        for style, (label, groups) in enumerate(tables.items()):
            if key in groups:
                _draw_theory(panel, groups[key], label, style)
        _draw_data(panel, rows)
    return finish(figure, panels, file)


def correlations(
    source: Source,
    flavours: Sequence[str] | None = None,
    *,
    q2: float = 10,
    x: ArrayLike | None = None,
    file: File = None,
) -> Figure:
    """The correlation matrix of the parameters or, with `flavours`, of x Δf at each x.

    What has no error is grey.
    """
    if flavours is not None:
        points = _points(x)
        covariance = _covariance(source, _request("xdf", flavours, "x", points, q2))
    elif isinstance(source, Fit):
        covariance = source.covariance.to_numpy(dtype=float)
    elif isinstance(source, Replicas | Samples):
        covariance = np.atleast_2d(np.cov(source.values.T))
    else:
        raise InputError("only a fit and its replicas have parameters; give `flavours`")
    errors = np.sqrt(np.diag(covariance))
    with np.errstate(invalid="ignore", divide="ignore"):
        matrix = covariance / np.outer(errors, errors)

    figure, (panel,) = panel_grid(1, size=(4.8, 4.0))
    panel.set_facecolor("0.85")
    image = panel.pcolormesh(matrix, cmap="RdBu_r", vmin=-1, vmax=1, rasterized=len(matrix) > 60)
    figure.colorbar(image, ax=panel, label="correlation")
    panel.set_aspect("equal")
    panel.minorticks_off()
    panel.tick_params(length=0)
    if flavours is not None:
        _label_blocks(panel, flavours, points)
        return finish(figure, [], file, q2)
    names = list(_analysis_of(source).parameter_names)
    panel.invert_yaxis()
    panel.set_xticks(np.arange(len(names)) + 0.5, names, rotation=90)
    panel.set_yticks(np.arange(len(names)) + 0.5, names)
    return finish(figure, [], file)


def _labelled(sources: Sources) -> Mapping[str, Source]:
    if isinstance(sources, Mapping):
        if not sources:
            raise InputError("there is nothing to draw; give at least one source")
        return sources
    if not isinstance(sources, Result):
        return {os.path.basename(os.path.normpath(sources)): sources}
    return {type(sources).__name__.lower(): sources}


def _analysis_of(source: Source) -> Analysis:
    if not isinstance(source, Result):
        # A set brings its own evolution, so this theory is not used.
        theory = {"order": "NLO", "mu0_squared": 1, "alphas": {"value": 0.118, "q2": 8315}}
        return load({"theory": theory})
    if source.analysis is None:
        raise InputError("this result has no analysis; open it with one")
    return source.analysis


def _points(x: ArrayLike | None) -> NDArray[np.float64]:
    return np.geomspace(1e-3, 0.9, 120) if x is None else np.asarray(x, dtype=float).ravel()


def _request(
    observable: str, flavours: Sequence[str], column: str, values: NDArray[np.float64], q2: float
) -> pd.DataFrame:
    if isinstance(flavours, str) or not flavours or len(set(flavours)) < len(flavours):
        raise InputError(f"`flavours` is {flavours!r}; give a list of distinct ones, as ['g']")
    return pd.DataFrame(
        {
            "observable": observable,
            "flavour": np.repeat(flavours, len(values)),
            column: np.tile(values, len(flavours)),
            "Q2": q2,
        }
    )


def _distributions(
    sources: Sources, flavours: Sequence[str], q2: float, x: ArrayLike | None, level: float | None
) -> Iterator[tuple[str, pd.DataFrame]]:
    request = _request("xdf", flavours, "x", _points(x), q2)
    for label, source in _labelled(sources).items():
        yield label, _analysis_of(source).predictions(source, request, level=level)


def _by_flavour(table: pd.DataFrame, flavours: Sequence[str]) -> list[pd.DataFrame]:
    return [table[table["flavour"] == flavour] for flavour in flavours]


def _band(rows: pd.DataFrame) -> list[Any]:
    return [rows[name].to_numpy() for name in ("prediction", "prediction_low", "prediction_high")]


def _label_axes(
    panels: Sequence[Panel], flavours: Sequence[str], x_label: str, y_label: str, rule: float
) -> None:
    for panel, flavour in zip(panels, flavours, strict=True):
        panel.axhline(rule, color="0.6", linewidth=0.6, zorder=0)
        panel.set(xlabel=x_label, ylabel=y_label.format(flavour_label(flavour)))
        panel.margins(x=0)
        make_logarithmic(panel)


def _draw_theory(panel: Panel, rows: pd.DataFrame, label: str, style: int) -> None:
    steps = np.diff(rows["plot_position"])
    # Points that go back and forth, as those of several Q² at each x do, lie on no one curve.
    on_curve = len(steps) > 1 and (np.all(steps > 0) or np.all(steps < 0))
    draw = draw_band if on_curve else draw_points
    draw(panel, rows["plot_position"], *_band(rows), label=label, style=style)


def _draw_data(panel: Panel, rows: pd.DataFrame) -> None:
    first, at = rows.iloc[0], rows["plot_position"]
    look: dict[str, Any] = {"color": "black", "markersize": 2.2, "elinewidth": 0.7, "zorder": 5}
    panel.errorbar(at, rows["data_value"], rows["data_error"], fmt="o", label="data", **look)
    panel.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    if first["plot_variable"] in ("x", "Q2") and at.max() > 8 * at.min():
        make_logarithmic(panel)
    observable, _, traits = first["plot_panel"].partition(" ")
    panel.set_title(f"{first['dataset']} {traits}".strip(), fontsize=7.5)
    panel.set_xlabel(VARIABLE_LABELS.get(first["plot_variable"], first["plot_variable"]))
    panel.set_ylabel(OBSERVABLE_LABELS.get(observable, observable))


def _covariance(source: Source, request: pd.DataFrame) -> NDArray[np.float64]:
    table = _analysis_of(source).predictions(source, request, members=True)
    members = table.filter(regex=r"^member_\d+$").to_numpy(dtype=float)
    kind = table["error_kind"].iloc[0]
    if kind == "central":
        raise InputError("this source has no errors, and so no correlations")
    if kind == "replicas":
        weights = source.replicas["weight"] if isinstance(source, Impact) else None
        return np.atleast_2d(np.cov(members, aweights=weights))
    directions = (members[:, 0::2] - members[:, 1::2]) / 2
    return np.asarray(directions @ directions.T)


def _label_blocks(panel: Panel, flavours: Sequence[str], x: NDArray[np.float64]) -> None:
    powers = np.arange(np.ceil(np.log10(x.min())), np.log10(x.max()))
    within = np.interp(powers, np.log10(x), np.arange(len(x))) + 0.5
    blocks = len(x) * np.arange(len(flavours))
    ticks = (blocks[:, None] + within).ravel()
    numbers = [f"$10^{{{power:.0f}}}$" for power in powers] * len(flavours)
    names = [f"${flavour_label(flavour)}$" for flavour in flavours]
    panel.set_xticks(ticks, numbers, fontsize=7, rotation=90 * (len(flavours) > 2))
    panel.set_yticks(ticks, numbers, fontsize=7)
    panel.tick_params(length=2, direction="out", top=False, right=False)
    panel.set(xlabel="$x$", ylabel="$x$")
    for side in (panel.secondary_xaxis("top"), panel.secondary_yaxis("right")):
        side.set_ticks(blocks + len(x) / 2, names)
        side.tick_params(length=0)
    for edge in blocks[1:]:
        panel.axhline(edge, color="black", linewidth=0.6)
        panel.axvline(edge, color="black", linewidth=0.6)
