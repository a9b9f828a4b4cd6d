"""The exercises of lesson 3, allocating units."""

import numpy as np
from scipy import special

import stepstress as ss

from ._key import Key


def the_price_of_fairness() -> Key:
    best, even = ss.design.allocation(10), ss.design.split_loss(10, 5)
    return Key(
        "one ratio, the even split's loss over the best split's",
        even / best.fixed_loss,
        {
            "That is for units allocated at random. Here the counts are fixed.": (
                ss.design.allocation_loss(10, 0.5) / best.loss
            ),
            "That is one of the two losses. Divide it by the other.": even,
            "That is the rise as a percentage. Give the ratio of the two losses.": (
                100 * (even / best.fixed_loss - 1)
            ),
            "That compares a fixed split with a random one. Fix the counts in both.": (
                even / best.loss
            ),
            "That is the rise. Give the ratio of the two losses.": even / best.fixed_loss - 1,
            "Six at high stress is nearly the best split, but not quite. Try them all.": (
                even / ss.design.split_loss(10, 6)
            ),
        },
        tolerance=0.005,
    )


def no_favourite_side() -> Key:
    high = np.array([9, 8])
    low = 15 - high
    # The mean and variance of a gamma variable's log are the digamma and trigamma functions.
    bias = special.digamma(low) - np.log(low) - special.digamma(high) + np.log(high)
    loss = special.polygamma(1, low) + special.polygamma(1, high) + bias**2
    return Key(
        "a list of two average losses, with 9 units at high stress and then with 8",
        loss,
        {
            "That is the paper's loss. Take the logarithm of W, and square that.": (
                ss.design.split_loss(15, high)
            ),
            "That is the large-sample approximation. Simulate.": 1 / low + 1 / high,
            "That is the root of the average loss. Leave it squared.": np.sqrt(loss),
        },
        tolerance=0.02,
    )


def how_wide() -> Key:
    def least(tail: float, freedom_each: int) -> int:
        animals = np.arange(2, 100)
        freedom = freedom_each * animals
        lower, upper = (special.fdtri(freedom, freedom, share) for share in (tail, 1 - tail))
        return int(animals[upper / lower < 4][0])

    needed = least(0.025, 2)
    return Key(
        "one whole number of animals at each level",
        needed,
        {
            "That is twice too many. Count one level only, with two degrees of freedom each.": (
                least(0.025, 1)
            ),
            "That is for 90% limits. Leave half of the 5% in each tail.": least(0.05, 2),
            "That is the factor for 6 and 9. Now find the size that brings it below 4.": (
                special.fdtri(12, 18, 0.975) / special.fdtri(12, 18, 0.025)
            ),
            "That falls just short. The factor must be below 4.": needed - 1,
        },
        tolerance=0,
    )


EXERCISES = [the_price_of_fairness, no_favourite_side, how_wide]
