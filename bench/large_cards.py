"""Cards of any size, with pseudo-data from their own starting values."""

import itertools
import re
import subprocess
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cards import EXAMPLES
from mellinfit.server import find_program

JET_BINS = 200


def run(*arguments: object) -> str:
    command = [find_program(), *map(str, arguments), "--threads=1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"`{' '.join(command)}` failed: {done.stderr}")
    return done.stdout


def model_of(example: str) -> str:
    """An example card without its data."""
    text = (EXAMPLES / example).read_text()
    return re.sub(r"^(include|data):.*\n(  .*\n)*", "", text, flags=re.MULTILINE)


def write_card(card: Path, model: str, header: str, rows: Iterable[str]) -> Path:
    table = card.with_suffix(".csv")
    table.write_text("".join(f"{line}\n" for line in (header, *rows)))
    card.write_text(model)
    table.write_text(run("pseudodata", card, table, "--seed=1"))
    card.write_text(f"{model}\ndata: [{{table: {table.name}}}]\n")
    return card


def kinematics(count: int) -> list[str]:
    """Each pair of x and Q² differs, across the reach of a collider."""
    spread = np.random.default_rng(1).random((count, 2))
    x = 1e-3 * 600 ** spread[:, 0]
    q2 = 2 * (1000 * x + 1) ** spread[:, 1]
    return [f"{each:.6g},{scale:.6g}" for each, scale in zip(x, q2, strict=True)]


def write_dis_card(folder: Path, points: int, correlated: str = "") -> Path:
    """`correlated` names the column of one error across all points, which grows along the table."""
    header = "observable,target,x,Q2,value,stat" + (f",{correlated}" if correlated else "")
    rows = (
        f"A1,{'pd'[i % 2]},{at},,0.01" + (f",{0.01 + 0.02 * i / points:.6g}" if correlated else "")
        for i, at in enumerate(kinematics(points))
    )
    card = folder / f"dis-{points}{correlated}.yaml"
    return write_card(card, model_of("dis.yaml"), header, rows)


def write_jet_card(folder: Path, bins: int) -> Path:
    """The grid is at LO to be made quickly; its bins have nodes and flavours like those at NLO."""
    grid = folder / "jets.grid"
    if not grid.exists():
        edges = ", ".join(f"{edge:.5g}" for edge in np.geomspace(8, 80, JET_BINS + 1))
        process = folder / "process.yaml"
        process.write_text(
            "process: jet\norder: LO\nsqrt_s: 510\njets: {algorithm: anti-kt, R: 0.5}\n"
            f"y: [-0.9, 0.9]\npt_bins: [{edges}]\nprecision: 0.02\n"
        )
        run("grid", "make", process, f"--out={grid}")
    rows = (f"A_LL,{grid.name},{i * JET_BINS // bins},,0.002" for i in range(bins))
    card = folder / f"jets-{bins}.yaml"
    return write_card(card, model_of("world.yaml"), "observable,grid,bin,value,stat", rows)


def write_joint_card(folder: Path, points: int) -> Path:
    """A1h of pions and kaons. Each of 15 functions has two terms of five parameters."""
    parameters = []

    def formula(name: str, variable: str, size: float, a: float, b: float) -> str:
        terms = []
        for term in (1, 2):
            n, low, high, root, slope = (f"{letter}{term}_{name}" for letter in "Nabcd")
            parameters.extend([f"{n}: {size / term}", f"{root}: 0.1", f"{slope}: 0.5"])
            parameters.append(f"{low}: {{value: {a + term - 1}, min: {a - 0.5}, max: {a + 3}}}")
            parameters.append(f"{high}: {{value: {b + term - 1}, min: {b / 2}, max: {b + 6}}}")
            terms.append(f"{n} * x^{low} * (1-x)^{high} * (1 + {root}*sqrt(x) + {slope}*x)")
        return " + ".join(terms).replace("x", variable)

    densities = [("u", 1, 3), ("d", -0.4, 4), ("g", 0.5, 5)]
    densities += [(sea, -0.05, 7) for sea in ("ubar", "dbar", "s", "sbar")]
    model = "theory: {like: mstw2008-nlo}\nunpolarized: mstw2008-nlo\npolarized:\n"
    model += "".join(f"  {f}: {formula(f, 'x', size, 0.7, b)}\n" for f, size, b in densities)
    model += "fragmentation:\n"
    for hadron, partner, others in (("pi", "dbar", "ubar s sbar"), ("K", "sbar", "ubar dbar s")):
        model += f"  {hadron}+:\n"
        for f, size, b in (("u", 0.4, 1.2), (partner, 0.4, 1.2), ("d", 0.2, 3), ("g", 0.5, 3)):
            model += f"    {f}: {formula(hadron + f, 'z', size, 0, b)}\n"
        model += "".join(f"    {f}: d\n" for f in others.split())
    model += "parameters:\n" + "".join(f"  {line}\n" for line in parameters)

    kinds = list(itertools.product("pd", ("pi+", "pi-", "K+", "K-"), (0.25, 0.35, 0.45, 0.6, 0.75)))
    rows = (
        f"A1h,{target},{hadron},{z},{at},,0.01"
        for at in kinematics(points // len(kinds))
        for target, hadron, z in kinds
    )
    card = folder / f"joint-{points}.yaml"
    return write_card(card, model, "observable,target,hadron,z,x,Q2,value,stat", rows)
