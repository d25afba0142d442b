"""Fits a card with SciPy's trust-region least squares: python fit_least_squares.py CARD"""

import json
import sys

import numpy as np
from scipy.optimize import least_squares

import mellinfit

analysis = mellinfit.load(sys.argv[1])
fit = least_squares(
    analysis.residuals,
    analysis.start,
    jac=analysis.jacobian,
    bounds=analysis.bounds.T,
    x_scale="jac",
)

errors = np.sqrt(np.diag(np.linalg.pinv(fit.jac.T @ fit.jac)))
parameters = {
    name: {"value": value, "error": error}
    for name, value, error in zip(analysis.parameter_names, fit.x, errors, strict=True)
}
result = {"chi2": 2 * fit.cost, "converged": bool(fit.success), "parameters": parameters}
print(json.dumps(result, indent=2))
