"""The look of the figures in `mellinfit.plot`."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

try:
    import matplotlib.figure
    from matplotlib.axes import Axes
    from matplotlib.ticker import LogLocator
except ImportError as error:
    raise ImportError("figures need Matplotlib; run `pip install matplotlib`") from error

Panel = Axes

# Okabe and Ito's colours, which the colour-blind can tell apart. The dashes do so in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES = ("-", "--", "-.", ":")

VARIABLE_LABELS = {
    "x": "$x$",
    "z": "$z$",
    "Q2": "$Q^2$ [GeV$^2$]",
    "pT": "$p_T$ [GeV]",
    "mass": "$M$ [GeV]",
    "eta": r"$\eta$",
}
OBSERVABLE_LABELS = {
    "g1": "$g_1$",
    "g2": "$g_2$",
    "g1/F1": "$g_1/F_1$",
    "g1c/F1c": "$g_1^c/F_1^c$",
    "A1": "$A_1$",
    "A2": "$A_2$",
    "A1h": "$A_1^h$",
    "A_par": r"$A_\parallel$",
    "A_perp": r"$A_\perp$",
    "A_LL": "$A_{LL}$",
    "A_L": "$A_L$",
}


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure that a notebook shows without pyplot, and whose PDF journals accept."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # Matplotlib's default, Type 3 fonts, is refused by many publishers.
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "savefig.dpi": 300}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def flavour_label(flavour: str) -> str:
    """As TeX, without the dollars."""
    if flavour == "sigma":
        return r"\Delta\Sigma"
    if flavour == "ubar-dbar":
        return r"(\Delta\bar{u} - \Delta\bar{d})"
    quark, form = flavour[0], flavour[1:]
    forms = {"": quark, "+": f"{quark}^+", "v": f"{quark}_v", "bar": rf"\bar{{{quark}}}"}
    return rf"\Delta {forms[form]}" if form in forms else rf"\mathrm{{{flavour}}}"


def panel_grid(count: int, size: tuple[float, float] | None = None) -> tuple[Figure, list[Panel]]:
    """As wide as a journal's page, or for one panel as its column. Sizes are in inches."""
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = math.ceil(count / columns)
    size = size or (3.5 if count == 1 else 7.1, 0.4 + rows * (2.0 if columns == 3 else 2.4))
    figure = Figure(figsize=size, layout="constrained")
    with matplotlib.rc_context({"font.size": 9}):
        panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in panels:
        panel.minorticks_on()
        panel.tick_params(which="both", direction="in", top=True, right=True, labelsize=8)
    return figure, panels


def make_logarithmic(panel: Panel) -> None:
    """The x axis, after its curves are drawn. Matplotlib's own labels collide on a short one."""
    panel.set_xscale("log")
    low, high = panel.get_xlim()
    if high < 300 * low:
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 20 * low else (1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter("")


def draw_band(
    panel: Panel, x: ArrayLike, value: ArrayLike, *edges: ArrayLike, label: str, style: int
) -> None:
    colour = COLOURS[style % len(COLOURS)]
    if edges:
        panel.fill_between(x, edges[0], edges[1], color=colour, alpha=0.25, lw=0, label=label)
    dashes = DASHES[style % len(DASHES)]
    panel.plot(x, value, color=colour, linestyle=dashes, linewidth=1.2, label=label)


def draw_points(
    panel: Panel, x: ArrayLike, value: ArrayLike, *edges: ArrayLike, label: str, style: int
) -> None:
    colour = COLOURS[style % len(COLOURS)]
    low, high = (np.asarray(edge) for edge in edges)
    panel.vlines(x, low, high, color=colour, alpha=0.3, linewidth=5)
    panel.plot(x, value, "_", color=colour, markersize=5, markeredgewidth=1.0, label=label)


def finish(
    figure: Figure,
    panels: Sequence[Panel],
    file: str | os.PathLike[str] | None,
    q2: float | None = None,
    remark: str = "",
) -> Figure:
    """Adds one legend for the panels, and saves the figure if there is a file."""
    handles: dict[str, dict[type, Any]] = {}
    for panel in panels:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, {}).setdefault(type(handle), handle)
    scale = "" if q2 is None else f"$Q^2 = {q2:g}$ GeV$^2$"
    title = ", ".join(part for part in (scale, remark) if part)
    if handles:
        overlaid: list[Any] = [tuple(kinds.values()) for kinds in handles.values()]
        figure.legend(
            overlaid,
            list(handles),
            loc="outside upper center",
            ncols=min(len(handles), 2 if len(panels) == 1 else 4),
            title=title or None,
            frameon=False,
            fontsize=9,
            title_fontsize=9,
        )
    elif title:
        figure.suptitle(title, fontsize=9)
    if file is not None:
        figure.savefig(file)
    return figure
