"""Samples the posterior for flat priors: python sample_emcee.py CARD [STEPS]

Each step evaluates half of the walkers in one batch. Check the printed autocorrelation time:
the chain should be some fifty times as long.
"""

import json
import sys

import emcee
import numpy as np
from scipy.optimize import least_squares

import mellinfit

WALKERS = 256
steps = int(sys.argv[2]) if len(sys.argv) > 2 else 2000

analysis = mellinfit.load(sys.argv[1])
lower, upper = analysis.bounds.T
best = least_squares(analysis.residuals, analysis.start, analysis.jacobian, (lower, upper)).x
ball = best + 1e-4 * np.random.default_rng(1).normal(size=(WALKERS, len(best)))
inside = np.where((ball < lower) | (ball > upper), 2 * best - ball, ball)
sampler = emcee.EnsembleSampler(WALKERS, len(best), analysis.log_probability, vectorize=True)
sampler.run_mcmc(inside, steps)

samples = sampler.get_chain(discard=steps // 2, flat=True)
parameters = {
    name: {"value": column.mean(), "error": column.std()}
    for name, column in zip(analysis.parameter_names, samples.T, strict=True)
}
time = sampler.get_autocorr_time(discard=steps // 2, tol=0).max()
print(json.dumps({"autocorrelation_steps": time, "parameters": parameters}, indent=2))
