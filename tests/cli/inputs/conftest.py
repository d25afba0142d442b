"""Made-up measurements of a frozen model, whose chi2 NumPy can work out on its own."""

import json

import numpy as np
import pytest
import yaml

MODEL = """
theory: {order: LO, mu0_squared: 1, frozen: true, alphas: {value: 0.2}}
polarized: {u+: 4.5 * x * (1-x)^2}
unpolarized: {u+: 18 * x * (1-x)^2}
"""


class Toy:
    """g1 of the proton is (1 - x)^2, A1 is 1/4, and F2 is 8 x (1 - x)^2."""

    x = np.array([0.05, 0.2, 0.35, 0.6])
    g1 = (1 - x) ** 2
    values = np.array([0.95, 0.6, 0.45, -0.02])
    stat = np.array([0.05, 0.03, 0.04, 0.12])

    def __init__(self, run, folder):
        self.run, self.folder = run, folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(content, str | bytes):
            content = yaml.safe_dump(json.loads(json.dumps(content, default=float)))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def table(self, name="t.csv", **columns):
        cells = {"observable": "g1", "target": "p", "x": self.x, "Q2": 5, "value": self.values}
        cells = {k: np.broadcast_to(v, 4) for k, v in (cells | columns).items() if v is not None}
        rows = [cells, *zip(*cells.values(), strict=True)]
        return self.write(name, "".join(",".join(map(str, row)) + "\n" for row in rows))

    def hepdata(self, errors, title="G1", units="", values=values, q2=("Q**2", "GEV**2", 5)):
        def sides(size):
            return {"asymerror": size} if isinstance(size, dict) else {"symerror": size}

        points = [
            {"value": value, "errors": [{"label": k} | sides(v[i]) for k, v in errors.items()]}
            for i, value in enumerate(values)
        ]
        return {
            "independent_variables": [
                {"header": {"name": "X"}, "values": [{"value": x} for x in self.x]},
                {"header": {"name": q2[0], "units": q2[1]}, "values": [{"value": q2[2]}] * 4},
            ],
            "dependent_variables": [{"header": {"name": title, "units": units}, "values": points}],
        }

    def card(self, *entries):
        return self.write("card.yaml", MODEL + "data:\n" + "".join(f"- {{{e}}}\n" for e in entries))

    def chi2(self, *entries):
        result = self.run("chi2", self.card(*entries), "--json", "--threads", 1)
        self.notes = result.stderr
        return json.loads(result.stdout)["chi2"]

    def refusal(self, *entries):
        return self.run("chi2", self.card(*entries), fails=True).stderr

    def expected(self, uncorrelated, *sources, residuals=values - g1):
        """`uncorrelated` is a list of errors, or a whole covariance matrix."""
        covariance = np.array(uncorrelated)
        if covariance.ndim == 1:
            covariance = np.diag(covariance**2)
        covariance = covariance + sum(np.outer(source, source) for source in sources)
        return pytest.approx(residuals @ np.linalg.solve(covariance, residuals), rel=1e-7)


@pytest.fixture
def toy(run, tmp_path):
    return Toy(run, tmp_path)
