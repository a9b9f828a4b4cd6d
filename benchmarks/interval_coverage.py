"""How often do the 95% limits for the 0.1 quantile miss? Prints the tables of docs/intervals.md.

Each simulated test is fitted and given its limits by the public calls, just as a user's data would be.
"""

import argparse
import os
import warnings
from itertools import product

os.environ["TQDM_DISABLE"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import stepstress as ss

PROFILE = ss.Profile([15.70, 23.83], stress=[1, 2, 3])
SPREADS = {"exponential": [], "weibull": [2.0], "lognormal": [0.8]}
METHODS = ("wald", "profile", "bootstrap")


def study(law: str, n: int, end: float | None, stresses: list[int], tests: int, repeats: int) -> None:
    model, at = ss.Model("stress", [4.2, -1, *SPREADS[law]], law), {"stress": stresses}
    truth, rng, misses = (model.quantile(0.1, at), np.random.default_rng([n, len(law), int(end or 0), tests]), [])
    for _ in range(tests):
        try:
            fit = ss.fit(model.simulate(PROFILE, n, end, rng), "stress", law)
            limits = [fit.quantile(0.1, at, method=m, repeats=repeats, seed=rng) for m in METHODS]
        except ss.FitError:
            continue
        misses.append([[table["lower"] > truth, table["upper"] < truth] for table in limits])
    shares = np.mean(misses, axis=0)  # [method, tail, stress]
    for column, stress in enumerate(stresses):
        tails = shares[:, :, column]
        errors = np.sqrt(tails * (1 - tails) / len(misses))
        cells = [
            " / ".join(f"{100 * s:.1f} ±{100 * e:.1f}" for s, e in zip(*row, strict=True))
            for row in zip(tails, errors, strict=True)
        ]
        print(
            f"| {law} | {n} | {end or 'none'} | {stress} | {100 - 100 * len(misses) / tests:.1f} | "
            f"{' | '.join(cells)} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["headline", "grid"])
    warnings.simplefilter("ignore", ss.FitWarning)
    print("| life | n | end | stress | refused | Wald | profile | bootstrap |\n" + "| --- " * 8 + "|")
    if parser.parse_args().table == "headline":
        study("weibull", 20, None, [1, 0], tests=4000, repeats=2000)
    else:
        for name, size, stop in product(SPREADS, (10, 20, 50), (None, 20)):
            study(name, size, stop, [1, 0], tests=1000, repeats=399)
