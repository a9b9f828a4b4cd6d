"""The papers' data sets, a real test and a simulated one. Each loader returns a LifeData."""

import numpy as np

from ._common import choice, number
from ._data import LifeData, Profile, with_units

__all__ = ["load_fatigue", "load_fish", "load_herbicide", "load_solar_lighting", "load_twine"]


def _times(text: str) -> list[float]:
    return [float(word) for word in text.split()]


def load_herbicide() -> LifeData:
    """Simulated times to damage of 20 strawberry plants under 1, 2, then 3 doses of herbicide.

    The authors simulated exponential lives with log mean 6 - 2 * stress, where stress is the
    number of applications. The data are from Table 1 of I. H. Khamis and J. J. Higgins (1995),
    "Step-stress testing in agriculture".

    Returns
    -------
    LifeData

    Examples
    --------
    >>> ss.datasets.load_herbicide().steps()["failures"].tolist()
    [5, 10, 5]
    """
    time = _times(
        "0.19 0.89 1.47 4.66 9.34 15.73 15.91 16.88 16.98 17.22 17.32 17.70 18.73 19.89 20.23 "
        "24.16 24.30 24.53 24.73 25.37"
    )
    return LifeData({"time": time}, Profile([15.70, 23.83], stress=[1, 2, 3]))


def load_twine(corrected: bool = False) -> LifeData:
    """Simulated breaking times of two brands of baler twine; the load is doubled at time 2.5.

    The authors simulated exponential lives with log mean
    stress + 0.01 * brand + 0.02 * stress * brand. The data are from Table 1 of L. Clear,
    I. H. Khamis and M. Al-Haj Ebrahim (2003), "Simple step-stress testing with covariate in
    agriculture".

    Parameters
    ----------
    corrected : bool
        The table lists 2.734 among group 1's failures before the change, where it is out of order.
        If True, that value is replaced by 2.374.

    Returns
    -------
    LifeData
        20 pieces of each `brand`, which is 0 for the paper's group 1 and 1 for its group 2.
    """
    first = _times(
        "0.085 0.271 0.283 0.571 1.095 1.346 1.437 1.670 1.800 2.734 2.443 "
        "2.703 3.239 3.418 4.311 5.532 12.452 14.792 14.943 21.202"
    )
    second = _times(
        "0.058 0.058 0.330 0.511 0.517 0.946 1.212 1.430 1.516 1.845 1.953 2.472 "
        "2.562 2.906 4.217 4.622 4.817 8.340 10.358 17.963"
    )
    if corrected:
        first[first.index(2.734)] = 2.374
    table = {"time": first + second, "brand": [0] * len(first) + [1] * len(second)}
    return LifeData(table, Profile([2.5], stress=[1, 2]))


def load_fish(group: str = "control", change_time: float = 110, clock_start: float = 0) -> LifeData:
    """Times, in minutes, until fish became tired in a water flow that was increased in the test.

    Measured by S. Greven and others (2004), "A parametric model for studying organism fitness
    using step-stress experiments"; as listed by N. Kannan, D. Kundu and N. Balakrishnan,
    "Survival models for step-stress experiments with lagged effects".

    Parameters
    ----------
    group : {"control", "test"}
        The parents of the test group had been exposed to a contaminant.
    change_time : float
        The paper's estimates imply a change at 110 minutes, although its text mentions 90.
    clock_start : float
        This value is subtracted from every time, including the change time.

    Returns
    -------
    LifeData
        Stress 1 is the first flow rate, and stress 2 represents all the later flow rates.
    """
    groups = {
        "control": "83.50 91.00 91.00 97.00 107.00 109.50 114.00 115.41 "
        "128.61 133.53 138.58 140.00 152.08 155.10",
        "test": "91.00 93.00 94.00 98.20 115.81 116.00 116.50 117.25 "
        "126.75 127.50 154.33 159.50 164.00 184.14 188.33",
    }
    group = choice("group", group, groups)
    time = _times(groups[group])
    start = number("clock_start", clock_start, 0, min(time), "[)")
    change = number("change_time", change_time, start)
    table = {"time": [t - start for t in time]}
    return LifeData(table, Profile([change - start], stress=[1, 2]))


def load_solar_lighting() -> LifeData:
    """A real test of 35 solar lighting devices: 293 K until 500 hours, then 353 K until 600 hours.

    The experiment is credited to D. Han and D. Kundu; the times are from the MIT-licensed GitHub
    repository kiranprajapat92/Exact-Bayesian-Design-SSALT-CR.

    Returns
    -------
    LifeData
        Times are in hundreds of hours. `cause` is 1 or 2 for the two failure modes, and 0 for the
        four right-censored units.
    """
    time = _times(
        "0.140 0.783 1.324 1.582 1.716 1.794 1.883 2.293 2.660 2.674 2.725 3.085 3.924 4.396 "
        "4.612 4.892 5.002 5.022 5.082 5.112 5.147 5.238 5.244 5.247 5.305 5.337 5.407 "
        "5.408 5.445 5.483 5.717 6 6 6 6"
    )
    cause = [int(digit) for digit in "12212222222222121221111112121120000"]
    table = {"time": time, "failed": [c > 0 for c in cause], "cause": cause}
    return LifeData(table, Profile([5], end=6, kelvin=[293, 353]))


def load_fatigue() -> LifeData:
    """Simulated cycles to fracture of three materials, A, B and C, under loads raised in steps.

    The design is usual in studies of dental materials. Each material has 18 specimens: 9 on a mild
    load profile, 6 on a moderate one and 3 on an aggressive one. The lives were simulated from the
    Weibull distribution and the inverse power relationship. The true shapes are 1.4, 0.8 and 1.6,
    and the true powers are 7, 9 and 7.

    Returns
    -------
    LifeData
        Times are in cycles. The stress is `Load (N)`, and the covariates are `Material` and
        `Load at failure (N)`. Every specimen failed.
    """
    # Each profile's cycles per step, and its loads.
    steps = {
        "mild": (20_000, range(50, 401, 25)),
        "moderate": (15_000, range(75, 426, 35)),
        "aggressive": (10_000, range(100, 451, 50)),
    }
    profiles = {}
    for name, (cycles, loads) in steps.items():
        end = cycles * len(loads)
        profile = Profile(range(cycles, end, cycles), end=end, **{"Load (N)": loads})
        profiles[name] = with_units(profile, "cycles", {})
    time = _times(
        "161813 176874 190097 135650 149370 216203 142529 158877 165177 "
        "97154 90795 98920 101951 79840 106435 51486 55413 55981 "
        "167451 162160 141399 142107 144456 152228 176159 150609 161947 "
        "100207 45678 71764 80781 65740 95763 32414 31168 40186 "
        "170384 186168 164053 150091 177343 180039 198377 191774 215982 "
        "99406 59450 94012 92782 79337 66675 44241 57852 49416"
    )
    names = 3 * (9 * ["mild"] + 6 * ["moderate"] + 3 * ["aggressive"])
    specimens = zip(names, time, strict=True)
    table = {
        "time": time,
        "failed": 1,
        "profile": names,
        "Material": np.repeat(["A", "B", "C"], 18),
        "Load at failure (N)": [profiles[name].stress_at(t).iat[0, 0] for name, t in specimens],
    }
    return LifeData(table, profiles)
