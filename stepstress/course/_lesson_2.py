"""The exercises of lesson 2, covariates."""

import numpy as np
from scipy import special

import stepstress as ss

from ._key import Key


def a_brand_effect() -> Key:
    data = ss.datasets.load_twine()
    same, parallel, full = (
        ss.fit(data, formula) for formula in ("stress", "stress + brand", "stress * brand")
    )
    test = ss.lr_test(same, full)
    return Key(
        "one p-value, between 0 and 1",
        test.pvalue,
        {
            "Count the degrees of freedom again: one for each extra parameter.": (
                special.chdtrc(1, test.statistic)
            ),
            "That is the wrong tail. A p-value is the chance of a larger statistic.": (
                1 - test.pvalue
            ),
            "That is the statistic. Turn it into a p-value.": test.statistic,
            "The statistic is twice the gain in log-likelihood.": (
                special.chdtrc(2, test.statistic / 2)
            ),
            "That tests model 2 against model 3. Start from model 1.": (
                ss.lr_test(parallel, full).pvalue
            ),
        },
        tolerance=0.005,
    )


def a_study_worth_doing() -> Key:
    model = ss.Model("stress * brand", [0, 1, 0.01, 0.5])
    schedule, sizes = ss.datasets.load_twine().profile, np.arange(10, 2000, 2)
    power = ss.design.power(model, "stress:brand", schedule, sizes, groups={"brand": [0, 1]})
    needed = sizes[power >= 0.8][0]
    return Key(
        "one number of pieces, for both brands together",
        needed,
        {
            "That is the number for each brand. Give the total.": needed / 2,
            "The power's n already counts both brands.": needed * 2,
        },
        tolerance=0.02,
    )


def borrowing_a_slope() -> Key:
    data = ss.datasets.load_twine()
    covariance = ss.fit(data, "stress + brand").cov().to_numpy()
    point, in_model_3 = np.array([1, 0, 1]), np.array([1, 0, 1, 0])
    variance = point @ covariance @ point
    return Key(
        "one variance",
        variance,
        {
            "That is the standard error. Square it.": np.sqrt(variance),
            "You have added two variances and left out their covariance.": (
                point @ covariance.diagonal()
            ),
            "That is for brand 0. Which entries of g are 1 for brand 1?": covariance[0, 0],
            "That is model 3's. Use the fit with parallel lines.": (
                in_model_3 @ ss.fit(data, "stress * brand").cov().to_numpy() @ in_model_3
            ),
        },
    )


EXERCISES = [a_brand_effect, a_study_worth_doing, borrowing_a_slope]
