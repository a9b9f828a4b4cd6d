"""Measure how often the system's 95% confidence intervals miss the true value. For docs/intervals.md.

The true model is the fit by cause to the solar data, and each simulated test has that test's schedule.
"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

import stepstress as ss

ARRHENIUS, AT = 'arrhenius(kelvin, "K")', {"kelvin": [293, 263]}
SOLAR = ss.datasets.load_solar_lighting()
TRUTH = ss.fit_competing_risks(SOLAR, ARRHENIUS, "weibull")
TESTS = 1000


def simulate(models: list[ss.Model], n: int, rng: np.random.Generator) -> ss.LifeData:
    """The solar test, with an independent latent failure time for each model."""
    endless = ss.Profile([5], kelvin=[293, 353])
    lives = np.array([model.quantile(rng.uniform(size=n), endless) for model in models])
    time = lives.min(axis=0)
    table = {"time": time.clip(max=6), "failed": time < 6, "cause": (1 + lives.argmin(axis=0)) * (time < 6)}
    return ss.LifeData(table, SOLAR.profile)


def answers(system: ss.CompetingRisksFit, method: str) -> pd.DataFrame:
    tables = {
        "B10 life": system.quantile(0.1, AT, method=method),
        "mean life": system.mean_life(AT, method=method),
        "reliability at 200 hours": system.reliability(2, AT, method=method),
    }
    return pd.concat(tables, names=["quantity"])


def misses(truth: pd.Series, n: int, seed: int) -> pd.DataFrame | None:
    """Whether each limit of one test misses. None if the test cannot be fitted."""
    warnings.simplefilter("ignore", ss.FitWarning)
    data = simulate([fit.model for fit in TRUTH.fits.values()], n, np.random.default_rng([n, seed]))
    try:
        system = ss.fit_competing_risks(data, ARRHENIUS, "weibull")
    except ss.FitError:
        return None
    columns: dict[tuple[str, str], pd.Series] = {}
    for method in ("wald", "profile"):
        found = answers(system, method)
        columns |= {(method, "high"): found["lower"] > truth, (method, "low"): found["upper"] < truth}
    return pd.DataFrame(columns)


if __name__ == "__main__":
    true_values = answers(TRUTH, "wald")["estimate"]
    print("| units | quantity | use temperature | Wald | profile |\n" + "| --- " * 5 + "|")
    for units in (35, 100):
        with ProcessPoolExecutor() as pool:
            fitted = [one for one in pool.map(partial(misses, true_values, units), range(TESTS)) if one is not None]
        for (quantity, kelvin), rates in (100 * sum(one.astype(int) for one in fitted) / len(fitted)).iterrows():
            print(f"| {units} | {quantity} | {kelvin} K | " + "{:.1f} / {:.1f} | {:.1f} / {:.1f} |".format(*rates))
        print(f"{TESTS - len(fitted)} of the {TESTS:,} tests of {units} units could not be fitted.", flush=True)
