"""Section 4 of Stratmann and Vogelsang: prompt photons at RHIC in a global analysis.

python examples/paper/photon_study.py --out photon-study
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from photon_bands import Array, Likelihood, Pull, random_starts, within_tolerance

import mellinfit

HERE = Path(__file__).resolve().parent
CARD = HERE / "photon_fit.yaml"
GRID = HERE.parent / "photon" / "rhic200.grid"
GRSV_CARD = "polarized: grsv2000-nlo\nunpolarized: grv98-nlo\n"
PT = np.array([12.5, 17.5, 22.5, 27.5, 32.5])
BINS = np.arange(len(PT))
CHANNELS = {"qg": ["qg"], "q qbar": ["qqbar"], "all others": ["qq", "other", "gg"]}

# The paper does not print its errors. These give 1 / (P² √events) for a bin about each point.
LUMINOSITY = 320.0  # 1/pb
POLARIZATION = 0.7
ACCEPTANCE = 0.5
BIN_WIDTH = 5.0  # GeV

TOLERANCE = 4.0
GLUON_Q2 = 100.0
INPUT_Q2 = 0.4
X = np.unique([*np.geomspace(0.01, 0.7, 37), 0.15])
NEAR = int(np.searchsorted(X, 0.15))


def photon_table(observable: str) -> dict[str, Any]:
    return {"observable": observable, "grid": str(GRID), "bin": BINS}


def predict(server: mellinfit.LocalServer, card_text: str, table: dict[str, Any]) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        card = Path(folder) / "card.yaml"
        card.write_text(card_text)
        analysis = server.load(card, table)
        return np.asarray(analysis.predict(analysis.start))


def plot_accuracy(server: mellinfit.LocalServer, out: Path) -> dict[str, float]:
    """The paper's figure 2. Densities without free parameters are summed over the grid in x."""
    names = [name for group in CHANNELS.values() for name in group]
    table = {**photon_table("xsec_pol"), "channel": np.array(names)[:, None]}

    def by_group(card_text: str) -> Array:
        values = predict(server, card_text, table)
        rows = dict(zip(names, values.reshape(len(names), -1), strict=True))
        return np.array([sum(rows[name] for name in group) for group in CHANNELS.values()])

    exact = by_group(GRSV_CARD)
    errors = {}
    for nodes in (48, 56, 64):
        # The default tolerance would cut the grid's rank above the contour's error.
        numerics = f"numerics: {{nodes: {nodes}, compress: false, tolerance: 1e-13}}"
        errors[nodes] = np.abs(by_group(f'include: "{CARD}"\n{numerics}') / exact - 1)
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.subplots(1, len(CHANNELS), sharey=True)
    for index, (axis, title) in enumerate(zip(axes, CHANNELS, strict=True)):
        for nodes, error in errors.items():
            axis.semilogy(PT, error[index], "o-", label=f"{nodes} nodes")
        axis.axhline(0.01, color="grey", linestyle=":", label="1%")
        axis.set(title=title, xlabel="$p_T$ (GeV)")
    axes[0].set_ylabel(r"relative error of $d\Delta\sigma/dp_T$")
    axes[0].legend(loc="upper left", bbox_to_anchor=(0, 0.92))
    figure.savefig(out / "photon_accuracy.png", dpi=130)
    return {str(nodes): float(error.max()) for nodes, error in errors.items()}


def write_pseudo_data(server: mellinfit.LocalServer, out: Path) -> None:
    """As in the paper, each point moves by a Gaussian shift that stays within its error."""
    events = LUMINOSITY * ACCEPTANCE * BIN_WIDTH * predict(server, GRSV_CARD, photon_table("xsec"))
    errors = 1 / (POLARIZATION**2 * np.sqrt(events))
    draws = np.random.RandomState(2001).standard_normal(100)  # A stream that NumPy keeps fixed.
    values = (
        predict(server, GRSV_CARD, photon_table("A_LL")) + errors * draws[abs(draws) < 1][: len(PT)]
    )
    rows = [f"A_LL,{GRID.name},{i},{values[i]:.4f},{errors[i]:.4f}" for i in BINS]
    title = "# Pseudo-data from GRSV2000 and GRV98, made by examples/paper/photon_study.py."
    text = "\n".join([title, "observable,grid,bin,value,stat", *rows, ""])
    (out / "pseudo_data.csv").write_text(text)


def plot_bands(curves: dict[str, Array], values: Array, errors: Array, out: Path) -> None:
    """The paper's figure 3. Each curve has A_LL at PT and then x Δg at X."""
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    for axis, abscissa, part in ((left, PT, np.s_[: len(PT)]), (right, X, np.s_[len(PT) :])):
        for name, colour in (("DIS", "0.85"), ("DIS + photons", "tab:orange")):
            band = curves[name][:, part]
            label = rf"{name}, $\Delta\chi^2 \leq {TOLERANCE:g}$"
            axis.fill_between(abscissa, band.min(0), band.max(0), color=colour, label=label)
        axis.plot(abscissa, curves["GRSV2000"][part], "k", label="GRSV2000")
        extremes = axis.plot(abscissa, curves["extremes"][:, part].T, ":", color="tab:blue")
        extremes[0].set_label(r"DIS, first moment $\pm 0.8$ at $\mu_0$")
        axis.axhline(0, color="grey", linewidth=0.5)
    left.errorbar(PT, values, errors, fmt="ko", capsize=3, label="pseudo-data")
    left.set(xlabel="$p_T$ (GeV)", ylabel=r"$A_{LL}^\gamma$")
    right.set(xlabel="$x$", ylabel=r"$x\,\Delta g(x,\ 10\ \mathrm{GeV})$", xscale="log")
    left.legend(fontsize="small")
    figure.savefig(out / "photon_bands.png", dpi=130)


def load_observables(server: mellinfit.LocalServer) -> mellinfit.Analysis:
    blank_photons, blank_gluons = [""] * len(PT), [""] * len(X)
    table = {
        "observable": ["A_LL"] * len(PT) + ["xdf"] * len(X),
        "grid": [str(GRID)] * len(PT) + blank_gluons,
        "bin": [*map(str, BINS), *blank_gluons],
        "flavour": blank_photons + ["g"] * len(X),
        "x": [*blank_photons, *map(str, X)],
        "Q2": blank_photons + [str(GLUON_Q2)] * len(X),
    }
    return server.load(CARD, table)


def start_with(analysis: mellinfit.Analysis, **values: float) -> Array:
    start = np.array(analysis.start)
    for name, value in values.items():
        start[analysis.parameter_names.index(name)] = value
    return start


def gluons_with_a_zero(likelihood: Likelihood, observables: mellinfit.Analysis) -> Array:
    """Those that start negative at small x lie in a valley of their own, which free fits leave."""
    start = start_with(likelihood.analysis, N=-1, alpha=0.5, beta=1, gamma=-8)
    pulls = [Pull(observables, len(PT), target, width=0.005) for target in (0, 0.05, 0.1, 0.15)]
    return np.array([likelihood.fit(start, pull) for pull in pulls])


def extreme_gluons(server: mellinfit.LocalServer, dis: Likelihood) -> Array:
    moment = server.load(CARD, {"observable": "moment", "flavour": "g", "Q2": [INPUT_Q2]})
    fits = []
    for target in (0.8, -0.8):
        start = start_with(dis.analysis, N=target, alpha=0.2, beta=0.5)
        fits.append(dis.fit(start, Pull(moment, 0, target, width=1e-3)))
    return np.array(fits)


def run_fits(server: mellinfit.LocalServer, count: int, out: Path) -> dict[str, Any]:
    analysis = server.load(CARD)
    photons = next(d.indices for d in analysis.datasets if d.name == "PHOTON_PSEUDO_DATA")
    everything = np.ones(len(analysis.values), dtype=bool)
    no_photons = everything.copy()
    no_photons[photons] = False
    dis = Likelihood(analysis, no_photons)

    observables = load_observables(server)
    truth = observables.predict(analysis.start)
    pushed = np.arange(len(X)) % 7 == NEAR % 7  # The fits of their neighbours cover the others.
    steps = np.concatenate([0.01 * (BINS % 4 == 0), 0.03 * pushed])
    starts = random_starts(analysis, count, np.random.default_rng(1))
    curves = {"GRSV2000": truth}
    summary: dict[str, Any] = {"GRSV2000 x dg(0.15)": truth[len(PT) + NEAR]}
    for name, likelihood in (("DIS", dis), ("DIS + photons", Likelihood(analysis, everything))):
        print(f"{name}: {count} fits, then the band", file=sys.stderr)
        fits = np.array([likelihood.fit(start) for start in starts])
        chi2 = likelihood.chi2(fits)
        seeds = np.vstack([fits, gluons_with_a_zero(likelihood, observables)])
        members = within_tolerance(likelihood, seeds, TOLERANCE, observables, steps)
        curves[name] = observables.predict(members)
        low, high = curves[name].min(0)[len(PT) :], curves[name].max(0)[len(PT) :]
        summary[name] = {
            "best chi2": chi2.min(),
            "fits within the tolerance": int(np.sum(chi2 <= chi2.min() + TOLERANCE)),
            "band of x dg(0.15)": [low[NEAR], high[NEAR]],
            "x at which the band misses GRSV2000": X[
                (truth[len(PT) :] < low) | (truth[len(PT) :] > high)
            ].tolist(),
        }
    extremes = extreme_gluons(server, dis)
    curves["extremes"] = observables.predict(extremes)
    summary["DIS chi2 with first moments 0.8 and -0.8"] = dis.chi2(extremes).tolist()
    plot_bands(curves, analysis.values[photons], analysis.uncorrelated_errors[photons], out)
    return summary


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("photon-study"))
    parser.add_argument("--fits", type=int, default=30, help="random starts for each band")
    options = parser.parse_args()
    if options.fits < 1:
        parser.error("--fits must be at least 1")
    options.out.mkdir(parents=True, exist_ok=True)
    try:
        with mellinfit.serve() as server:
            summary = {"worst relative error by nodes": plot_accuracy(server, options.out)}
            write_pseudo_data(server, options.out)
            summary |= run_fits(server, options.fits, options.out)
    except mellinfit.MellinfitError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    text = json.dumps(summary, indent=2)
    (options.out / "photon_summary.json").write_text(text + "\n")
    print(text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
