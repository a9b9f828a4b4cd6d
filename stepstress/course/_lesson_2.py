"""Lesson 2, covariates: its panels and its exercises."""

from functools import lru_cache
from itertools import permutations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

import stepstress as ss

from ..explore._controls import ladder, menu, slider, tick
from ..explore._panel import Panel
from ._judging import Key

GROUPS = {"brand": [0, 1]}
PIECES = (10, 20, 40, 60, 100, 200, 500, 1000, 3000, 10_000, 100_000, 200_000, 350_000, 500_000)
FORMULAS = {
    "1: stress only": "stress",
    "2: parallel lines": "stress + brand",
    "3: a line for each brand": "stress * brand",
}


def twine_fit() -> Panel:
    """Fit the three nested models to the twine data, with or without the misprint.

    Returns
    -------
    Panel
        Its controls are `formula` and `corrected`.
    """

    def draw(axes: list[Axes], formula: str, corrected: bool) -> str:
        data = ss.datasets.load_twine(corrected)
        result = ss.fit(data, formula)
        ss.plots.fitted_curve(result, unit="hours", ax=axes[0])

        stress = np.array([0, 1, 2])
        lines = {
            f"brand {brand}": result.model.mean_life({"stress": stress, "brand": brand})
            for brand in (0, 1)
        }
        marks = {}
        for brand, steps in data.steps(by="brand").groupby("brand"):
            mean_lives = steps["time_on_test"] / steps["failures"]
            marks[f"brand {brand}, from one step"] = (steps["stress"], mean_lives)
        ss.plots.curves(
            stress,
            lines,
            marks=marks,
            title="Life against stress",
            xlabel="stress",
            ylabel="mean life (hours)",
            log="y",
            ylim=(1, 10),
            ax=axes[1],
        )

        nested = ["1", *FORMULAS.values()]  # each formula's index is its model's number
        previous = nested.index(formula) - 1
        test = ss.lr_test(ss.fit(data, nested[previous]), result)
        simpler = f"model {previous}" if previous > 0 else "no effect of stress"
        return (
            f"Log-likelihood {result.loglik:.3f}, AIC {result.aic:.2f}. Compared with {simpler}: "
            f"likelihood-ratio statistic {test.statistic:.3f}, p = {test.pvalue:.3f}."
        )

    return Panel(
        "the twine fit",
        {
            "formula": menu("model", FORMULAS, "stress * brand"),
            "corrected": tick("read 2.734 as 2.374"),
        },
        draw,
    )


def twine_design() -> Panel:
    """The variance of each brand's log mean life at stress 0, against the change time.

    Returns
    -------
    Panel
        Its controls are `intercept`, `slope`, `brand`, `interaction` and `share`.
    """

    def draw(axes: list[Axes], share: int, **coefficients: float) -> str:
        model = ss.Model("stress * brand", list(coefficients.values()))
        time = np.geomspace(0.02, 200, 160)
        plans = {
            f"brand {brand}": ss.design.plan(
                model,
                {"stress": [1, 2]},
                {"stress": 0, "brand": brand},
                groups=GROUPS,
                group_sizes=[100 - share, share],
            )
            for brand in (0, 1)
        }
        best = {name: plan.profile.change_times[0] for name, plan in plans.items()}
        marks = {
            f"{name}: {best[name]:.2f} hours": (best[name], plan.variance)
            for name, plan in plans.items()
        }
        ss.plots.curves(
            time,
            {name: plan.variance_curve(time) for name, plan in plans.items()},
            marks=marks,
            title="The optimum change time for each brand",
            xlabel="change time (hours)",
            ylabel="n × variance of log mean life",
            log="xy",
            xlim=(0.02, 200),
            ylim=(8, 400),
            ax=axes[0],
        )
        sentences = []
        for name, other in permutations(plans):
            plan = plans[name]
            at_other_optimum = plan.variance_curve([best[other]])[0]
            sentences.append(
                f"For {name}, change at {best[name]:.2f} hours (n × variance is "
                f"{plan.variance:.1f} there, and {at_other_optimum:.1f} at {other}'s optimum)."
            )
        return " ".join(sentences)

    return Panel(
        "the design curve",
        {
            "intercept": slider("intercept β₀", 0, -1, 1, 0.05),
            "slope": slider("stress β₁", 1, -1, 1.5, 0.05),
            "brand": slider("brand β₂", 0.01, -0.75, 0.75, 0.01),
            "interaction": slider("interaction β₃", 0.02, -0.75, 0.75, 0.01),
            "share": ladder("% of units in brand 1", 50, range(10, 91, 5), whole=True),
        },
        draw,
        shape=(1, 1),
        height=3.5,
    )


def interaction_power() -> Panel:
    """The large-sample power of the interaction test, against the true effect and against n.

    Returns
    -------
    Panel
        Its controls are `effect` and `n`.
    """
    effects = np.linspace(0, 2.5, 41)
    grid = tuple(np.union1d(PIECES, np.geomspace(10, 5e5, 60).round()))

    @lru_cache(maxsize=1000)
    def powers(effect: float, sizes: tuple[float, ...]) -> Any:
        model = ss.Model("stress * brand", [0, 1, 0.01, effect])
        profile = ss.Profile([2.5], stress=[1, 2])
        return ss.design.power(model, "stress:brand", profile, sizes, groups=GROUPS)

    def draw(axes: list[Axes], effect: float, n: int) -> str:
        sizes = tuple(sorted({*grid, n}))  # the slider's values are on the grid, so they are cached
        column = sizes.index(n)
        by_size = powers(effect, sizes)
        by_effect = [powers(other, sizes)[column] for other in effects]
        power = by_size[column]
        common: dict[str, Any] = {
            "ylabel": "power of the interaction test",
            "ylim": (0, 1.03),
            "guides": {"80% power": 0.8, "significance level": 0.05},
        }
        ss.plots.curves(
            effects,
            {"_": by_effect},
            marks={f"{power:.1%} at β₃ = {effect:g}": (effect, power)},
            title="Power against the size of the effect",
            xlabel="true interaction β₃",
            xlim=(-0.05, 2.55),
            ax=axes[0],
            **common,
        )
        ss.plots.curves(
            sizes,
            {"_": by_size},
            marks={f"{power:.1%} with {n:,} pieces": (n, power)},
            title="Power against the sample size",
            xlabel="pieces of twine",
            log="x",
            xlim=(8, 6e5),
            ax=axes[1],
            **common,
        )
        return (
            f"With {n:,} pieces, an interaction of {effect:g} is significant in "
            f"{power:.1%} of tests."
        )

    return Panel(
        "the power of the interaction test",
        {
            # Far from the paper's 0.02, whose curve the lesson asks the reader to predict.
            "effect": slider("true interaction β₃", 1, 0, 2.5, 0.02),
            "n": ladder("pieces of twine", 40, PIECES, whole=True),
        },
        draw,
    )


def a_brand_effect() -> Key:
    data = ss.datasets.load_twine()
    same = ss.fit(data, "stress")
    parallel = ss.fit(data, "stress + brand")
    full = ss.fit(data, "stress * brand")
    test = ss.lr_test(same, full)
    return Key(
        "one p-value, between 0 and 1",
        test.pvalue,
        {
            "Count the degrees of freedom again: one for each extra parameter.": (
                special.chdtrc(1, test.statistic)
            ),
            "That is the wrong tail. A p-value is the probability of a larger statistic.": (
                1 - test.pvalue
            ),
            "That is the statistic. Calculate its p-value.": test.statistic,
            "The statistic is twice the difference in log-likelihood.": (
                special.chdtrc(2, test.statistic / 2)
            ),
            "That tests model 2 against model 3. Start from model 1.": (
                ss.lr_test(parallel, full).pvalue
            ),
        },
        tolerance=0.005,
    )


def the_sample_size() -> Key:
    model = ss.Model("stress * brand", [0, 1, 0.01, 0.5])
    schedule = ss.datasets.load_twine().profile
    sizes = np.arange(10, 2000, 2)
    power = ss.design.power(model, "stress:brand", schedule, sizes, groups=GROUPS)
    needed = sizes[power >= 0.8][0]
    return Key(
        "one number of pieces, for both brands together",
        needed,
        {
            "That is the number for each brand. Give the total.": needed / 2,
            "The argument n of power() is already the total for both brands.": needed * 2,
        },
        tolerance=0.02,
    )


def a_common_slope() -> Key:
    data = ss.datasets.load_twine()
    covariance = ss.fit(data, "stress + brand").cov().to_numpy()
    gradient = np.array([1, 0, 1])
    variance = gradient @ covariance @ gradient
    full_gradient = np.array([1, 0, 1, 0])
    full_covariance = ss.fit(data, "stress * brand").cov().to_numpy()
    return Key(
        "one variance",
        variance,
        {
            "That is the standard error. Square it.": np.sqrt(variance),
            "You have added two variances and left out their covariance.": (
                gradient @ covariance.diagonal()
            ),
            "That is for brand 0. Which entries of g are 1 for brand 1?": covariance[0, 0],
            "That is for model 3. Use the fit with parallel lines.": (
                full_gradient @ full_covariance @ full_gradient
            ),
        },
    )


EXERCISES = [a_brand_effect, the_sample_size, a_common_slope]
