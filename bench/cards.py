"""The cards that are timed."""

import re
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def write_card_without_penalties(name: str, folder: Path) -> Path:
    """An example without positivity, which the rivals' tables do not have."""
    card = folder / name
    card.write_text(f'include: ["{EXAMPLES / name}"]\nconstraints: {{positivity: false}}\n')
    return card


def write_twenty_parameter_card(folder: Path) -> Path:
    """dis.yaml with the customary five parameters for each of its four inputs."""
    parameters, formulas = "parameters:\n", "polarized:\n"
    for flavour in ("u+", "d+", "s+", "g"):
        n, a, b, c, d = (letter + flavour[0] for letter in "Nabcd")
        parameters += (
            f"  {n}: {{value: 0.5}}\n"
            f"  {a}: {{value: 0.8, min: 0.2, max: 3}}\n"
            f"  {b}: {{value: 4, min: 2, max: 10}}\n"
            f"  {c}: {{value: 1}}\n"
            f"  {d}: {{value: 0.1}}\n"
        )
        formulas += f"  {flavour}: {n} * x^{a} * (1-x)^{b} * (1 + {d}*sqrt(x) + {c}*x)\n"
    text = (EXAMPLES / "dis.yaml").read_text()
    others = re.sub(r"^(parameters|polarized):\n(  .*\n)+", "", text, flags=re.MULTILINE)
    others = others.replace("data/dis.yaml", f'"{EXAMPLES / "data/dis.yaml"}"')
    card = folder / "twenty.yaml"
    card.write_text(parameters + formulas + others)
    return card
