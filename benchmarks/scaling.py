"""Measure the time and peak memory of large jobs (at full and one-tenth size) and of the notebooks. Needs Linux."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

os.environ.update(TQDM_DISABLE="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")

JOBS = {"fit": ("Weibull fit, units", 1_000_000), "bootstrap": ("bootstrap refits", 100_000)}
JOBS |= {"interval": ("bootstrap interval, replicates", 100_000), "read": ("reading a CSV file, rows", 1_000_000)}
JOBS |= {"wide": ("reading 16 columns, rows", 1_000_000), "log": ("reading a logger's schedule, rows", 100_000)}
JOBS |= {"trace": ("fit of 200 units on a logged trace, readings", 100_000)}
JOBS |= {"cycles": ("confidence interval for a quantile in an hourly cycle, hours of life", 87_600)}
JOBS |= {"system_points": ("two causes: profile interval for a quantile, points", 10_000)}
JOBS |= {"system_means": ("two causes: profile interval for the mean life, points", 10_000)}
JOBS |= {"system_trace": ("two causes: profile interval for a reliability on a logged trace, readings", 100_000)}
JOBS |= {"system_causes": ("profile interval for a system's mean life, causes", 20)}


def prepare(job: str, size: int, folder: str) -> Callable[[], Any]:
    import stepstress as ss

    model, profile = ss.Model("stress", [4.2, -1, 2], "weibull"), ss.Profile([15.70, 23.83], stress=[1, 2, 3])
    if job.startswith("system"):
        return system_job(job, size)
    if job in ("trace", "cycles"):
        return history_job(job, size)
    if job in ("bootstrap", "interval"):
        fit = ss.fit(model.simulate(profile, 20, seed=1), "stress", "weibull")
        limits = partial(fit.quantile, 0.1, {"stress": 0}, method="bootstrap")
        return partial(fit.bootstrap if job == "bootstrap" else limits, repeats=size, seed=1)
    path = Path(folder, "data.csv")
    if job == "wide":
        row = ",12" * 15
        path.write_text("time" + "".join(f",x{k}" for k in range(15)) + f"\n5{row}\n7{row}" * (size // 2))
        return partial(ss.read_data, path)
    if job == "log":
        path.write_text("start,celsius\n" + "".join(f"{k},{20 + k % 70}\n" for k in range(size)))
        return partial(ss.read_profile, path)
    table = model.simulate(profile, size, end=26, seed=1).table.sample(frac=1, random_state=1)
    if job == "fit":
        return lambda: ss.fit(ss.LifeData(table, profile), "stress", "weibull").se
    table.to_csv(path, sep=";", decimal=",", index=False)
    return partial(ss.read_data, path, profile)


def history_job(job: str, size: int) -> Callable[[], Any]:
    import numpy as np

    import stepstress as ss

    formula = 'arrhenius(celsius, "C")'
    model = ss.Model(formula, [-21, 0.8, 2], "weibull")
    if job == "trace":
        hours = np.linspace(0, 1000, size)
        celsius = 70 + 25 * np.sin(hours / 30) + np.random.default_rng(1).normal(0, 0.3, size)
        table = model.simulate(ss.Profile.through(hours, celsius=celsius), 200, seed=1).table
        return lambda: ss.fit(ss.LifeData(table, ss.Profile.through(hours, celsius=celsius)), formula, "weibull").se
    cycle = ss.Profile.through([0, 0.25, 0.6, 0.7, 1], celsius=[25, 85, 85, 25, 25]).repeated()
    longer = ss.Model(formula, [-21 + np.log(size / model.quantile(0.1, cycle)), 0.8, 2], "weibull")
    fit = ss.fit(longer.simulate(None, 60, seed=1, groups={"celsius": [85, 125]}), formula, "weibull")
    return partial(fit.quantile, 0.1, cycle)


def system_job(job: str, size: int) -> Callable[[], Any]:
    """Each cause is Weibull, and gives about 20 failures in a two-step test."""
    import numpy as np

    import stepstress as ss

    causes, rng = size if job == "system_causes" else 2, np.random.default_rng(0)
    model = ss.Model("stress", [6 + np.log(causes) / 1.5, -1, 1.5], "weibull")
    steps = ss.Profile([100], stress=[1, 2])
    lives = np.array([model.quantile(rng.uniform(size=20 * causes), steps) for _ in range(causes)])
    table = {"time": lives.min(axis=0), "failed": 1, "cause": lives.argmin(axis=0) + 1}
    system = ss.fit_competing_risks(ss.LifeData(table, steps), "stress", "weibull")
    if job == "system_trace":
        trace = ss.Profile.through(np.linspace(0, 8760, size), stress=rng.normal(0, 0.01, size))
        return partial(system.reliability, 100, trace)
    at = {"stress": 0 if job == "system_causes" else np.linspace(0, 2, size)}
    return partial(system.quantile, 0.1, at) if job == "system_points" else partial(system.mean_life, at)


def child(job: str, size: str) -> None:
    """Run one job in its own process on one core, so that the peak memory belongs to that job only."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    times = []
    with tempfile.TemporaryDirectory() as folder:
        if job == "notebook":
            command = [sys.executable, "-m", "papermill", size, str(Path(folder, "out.ipynb"))]
            work: Any = partial(
                subprocess.run, command, check=True, capture_output=True, env=os.environ | {"MPLBACKEND": "inline"}
            )
        else:
            work = prepare(job, int(size), folder)
        for _ in range(1 if job == "notebook" else 5):
            started = time.perf_counter()
            work()
            times.append(time.perf_counter() - started)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(json.dumps([sorted(times)[len(times) // 2], peak / 1024]))


def measure(job: str, size: object) -> list[float]:
    return json.loads(subprocess.check_output([sys.executable, "-W", "ignore", __file__, job, str(size)]))


if __name__ == "__main__":
    if sys.argv[1:]:
        child(*sys.argv[1:])
        sys.exit()
    print("| job | size | time | time at 1/10 size | ratio | peak memory |\n" + "| --- " * 6 + "|")
    for name, (words, full) in JOBS.items():
        (small, _), (large, memory) = measure(name, full // 10), measure(name, full)
        print(
            f"| {words} | {full:,} | {large:.2f} s | {small:.3f} s | {large / small:.1f} | {memory:.0f} MB |",
            flush=True,
        )
    print("\n| notebook | time | peak memory |\n" + "| --- " * 3 + "|")
    for notebook in sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb")):
        print("| {} | {:.1f} s | {:.0f} MB |".format(notebook.stem, *measure("notebook", notebook)), flush=True)
