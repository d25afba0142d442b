"""Measures mellinfit beside its rivals, each ratio side by side on the same cores."""

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import mellinfit
import rivals
import scaling
from cards import EXAMPLES, write_card_without_penalties, write_twenty_parameter_card
from mellinfit.server import find_program
from timing import pin
from world import evaluations, fits
from world.likelihood import t0_errors
from world.tables import make_tables

CARDS = ["world.yaml", "dis.yaml", "global.yaml"]


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(":")[1].strip() for line in lines if "model name" in line), "")
    blas = np.show_config("dicts")["Build Dependencies"]["blas"]
    libraries = f"NumPy {np.__version__}, {blas['name']} {blas['version']}"
    return f"{model}; {libraries}; load average {os.getloadavg()[0]:.2f}"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("--cards", nargs="*", choices=CARDS, default=CARDS)
    parser.add_argument("--rounds", type=int, default=15, help="turns that each rival takes")
    parser.add_argument("--replicas", type=int, default=1000, help="in the world fit's timed run")
    parser.add_argument("--rival-replicas", type=int, default=32, help="that SciPy fits too")
    parser.add_argument("--no-stages", action="store_true", help="leave out `mellinfit bench`")
    parser.add_argument("--scaling", action="store_true", help="add tenfold jobs, in CPU time")
    parser.add_argument("--peers", action="store_true", help="add EKO and yadism")
    parser.add_argument("--peer-points", type=int, default=6, help="g1 points for EKO and yadism")
    parser.add_argument("--pineappl", type=Path, help="add PineAPPL, with this unpolarized pp grid")
    parser.add_argument("--json", type=Path, help="also write the figures here")
    return parser.parse_args()


def time_back_end(card: Path, *options: str) -> None:
    print(f"\nmellinfit bench {card.name}", *options, flush=True)
    subprocess.run([find_program(), "bench", card, "--seconds", "1", *options], check=True)


def compare_world(
    arguments: argparse.Namespace, cores: list[int], report: Callable[[str, rivals.Figures], None]
) -> None:
    card, rounds = EXAMPLES / "world.yaml", arguments.rounds
    report(
        f"world.yaml, {arguments.replicas} replicas",
        fits.replica_run(card, arguments.replicas, cores),
    )
    with mellinfit.serve(backend="cpu", threads=1) as server:
        analysis = server.load(card)
        best = analysis.minimize(search="central")[0].parameters
        others = [minimum.parameters for minimum in analysis.minimize(best, replicas=63)]
        tables, errors = make_tables(server, card, analysis), t0_errors(analysis, best)
        minima = np.array([best, *others])
        report(
            "world.yaml, one core", evaluations.of_form(analysis, tables, errors, minima, rounds)
        )
        report(
            "world.yaml, fits on one core",
            fits.beside_least_squares(analysis, tables, errors, best, arguments.rival_replicas),
        )
        network = server.load(EXAMPLES / "network.yaml")
        report("network.yaml, one core", evaluations.of_network(network, tables, errors, rounds))
    if len(cores) > 1:
        report("world.yaml, two cores", rivals.on_two_cores(card, cores, rounds))


def main() -> None:
    arguments = parse_arguments()
    logging.getLogger("mellinfit").setLevel(logging.ERROR)
    cores = sorted(os.sched_getaffinity(0))
    machine = describe_machine()
    print(machine)
    results: dict[str, object] = {"machine": machine}

    def report(title: str, figures: dict[str, float]) -> None:
        results[title] = figures
        rows = "".join(f"  {name:<68}{value:>10.4g}\n" for name, value in figures.items())
        print(f"\n{title}\n{rows}", end="", flush=True)
        if arguments.json:
            arguments.json.write_text(json.dumps(results, indent=2, ensure_ascii=False))

    for name in arguments.cards:
        if name == "world.yaml":
            compare_world(arguments, cores[:2], report)
            continue
        with tempfile.TemporaryDirectory() as folder:
            card = write_card_without_penalties(name, Path(folder))
            pin(cores[:1])
            report(f"{name}, one core", rivals.on_one_core(card, arguments.rounds))
            if len(cores) > 1:
                report(f"{name}, two cores", rivals.on_two_cores(card, cores, arguments.rounds))
    if not arguments.no_stages:
        pin(cores[:2])
        for name in arguments.cards:
            time_back_end(EXAMPLES / name, "--scaling")
        with tempfile.TemporaryDirectory() as folder:
            time_back_end(write_twenty_parameter_card(Path(folder)))
    pin(cores[:1])
    if arguments.scaling:
        for title, figures in scaling.measure(arguments.rounds):
            report(title, figures)
    if arguments.pineappl:
        import peer_pineappl

        report(f"PineAPPL, {arguments.pineappl.name}", peer_pineappl.compare(arguments.pineappl))
    if arguments.peers:
        import peer_eko

        report("EKO and yadism", peer_eko.compare(EXAMPLES / "dis.yaml", arguments.peer_points))


if __name__ == "__main__":
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        sys.exit("start this with bench/run, which holds OpenBLAS to one thread")
    main()
