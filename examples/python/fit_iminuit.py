"""Fits a card with iminuit: python fit_iminuit.py CARD"""

import json
import sys

from iminuit import Minuit

import mellinfit

analysis = mellinfit.load(sys.argv[1])
minuit = Minuit(
    analysis.chi2, analysis.start, grad=analysis.gradient, name=analysis.parameter_names
)
minuit.limits = analysis.bounds
minuit.tol = 0.01
minuit.migrad(ncall=100_000).hesse()

parameters = {each.name: {"value": each.value, "error": each.error} for each in minuit.params}
result = {"chi2": minuit.fval, "converged": minuit.valid, "parameters": parameters}
print(json.dumps(result, indent=2))
