"""A slow, plain likelihood built on scipy.stats, sharing no code with the engine."""

import numpy as np
from scipy import optimize, stats


def standard(distribution, params):
    if distribution == "exponential":
        return stats.expon, ()
    return (stats.weibull_min if distribution == "weibull" else stats.lognorm), (params[2],)


def exposure(time, profile, params):
    edges = np.append(profile.starts, np.inf)
    spent = np.clip(np.asarray(time, float)[..., None] - edges[:-1], 0, np.diff(edges))
    return spent @ np.exp(-params[0] - params[1] * profile.stresses["stress"])


def loglik(data, params, distribution):
    """For the formula "stress", one schedule, and exact or right-censored times."""
    table, profile = data.table, data.profile
    time, failed = table["time"].to_numpy(), table["failed"].to_numpy() == 1
    law, shape = standard(distribution, params)
    used = exposure(time, profile, params)
    stress = profile.stresses["stress"][(time[:, None] > profile.change_times).sum(axis=1)]
    density = law.logpdf(used[failed], *shape) - params[0] - params[1] * stress[failed]
    return density.sum() + law.logsf(used[~failed], *shape).sum()


def maximum(function, *starts):
    """The highest value that Nelder-Mead finds from any of the starts."""

    def negative(x):
        with np.errstate(all="ignore"):
            value = function(x)
        return -value if np.isfinite(value) else 1e100

    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 3000}
    return max(-optimize.minimize(negative, s, method="Nelder-Mead", options=options).fun for s in starts)
