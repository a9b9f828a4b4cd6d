"""The life distributions, each as the standard distribution of z = log(exposure) / sigma.

    Weibull        S(z) = exp(-exp(z))       shape = 1 / sigma;  the exponential has sigma = 1
    lognormal      S(z) = 1 - Phi(z)
    log-logistic   S(z) = 1 / (1 + exp(z))   shape = 1 / sigma

S is the survival function, and log S is `log_survival`. These are the log-location-scale families
of Meeker and Escobar, chapter 4.

A distribution states all that is special about it. No other module tests for its name.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common.checks import Array, choice


class SpecialCase(NamedTuple):
    """Another distribution, which equals this one when its last parameter has this value."""

    of: "Distribution"
    shape: float


class Distribution(ABC):
    """A subclass gives the first five attributes and the abstract methods."""

    name: str  # as a user types it: in lower case, with no hyphen
    title: str  # as a sentence has it
    shape_name: str | None  # the name of the last parameter, if there is one
    power: int  # that parameter is sigma ** power
    tails: tuple[float, float]  # z lies outside with a probability below 1e-13

    # Every analysis warns of a distribution that fits clearly better. With this, it also lists it
    # in `distributions()`, and warns if it fits equally well but gives a very different life.
    compared_by_default = False
    constant_hazard = False
    exponential_lower_tail = False  # whether the density of z falls as exp(z) towards -infinity
    special_case: SpecialCase | None = None
    scale_name = "characteristic"  # of the life at z = 0, as in "characteristic life"
    shape_of_strength: str | None = None  # the shape's usual name in a test of strength
    infinite_mean = "at these parameter values"  # when `log_mean` is infinite, if it ever is

    @abstractmethod
    def log_survival(self, z: Any) -> Array:
        """The log of the probability of exceeding z."""

    @abstractmethod
    def log_density(self, z: Array) -> tuple[Array, Array]:
        """The log density, and its derivative in z."""

    @abstractmethod
    def terms(self, z: Array, failed: Array) -> tuple[Array, Array, Array]:
        """Log density where `failed`, else log survival, with two derivatives in z."""

    @abstractmethod
    def hazard_slope(self, z: Array) -> Array:
        """The derivative of the log hazard of z."""

    @abstractmethod
    def quantile(self, p: Any) -> Array:
        """The z at which the CDF is p."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """Random values of z."""

    @abstractmethod
    def log_mean(self, sigma: Any) -> tuple[Array, Array, Array]:
        """Log of the mean exposure at failure, with two derivatives in log sigma."""

    @abstractmethod
    def mean_up_to(self, exposure: Array, sigma: Array) -> Array:
        """The integral of the survival function from 0 to `exposure`, which may be infinite."""

    @abstractmethod
    def mean_beyond(self, exposure: Array, sigma: Array) -> Array:
        """The integral from `exposure` to infinity, computed directly to avoid rounding error."""

    def cdf(self, z: Any) -> Array:
        return -np.expm1(self.log_survival(z))


class Weibull(Distribution):
    """z is smallest-extreme-value; the Weibull shape is 1 / sigma."""

    name = "weibull"
    title = "Weibull"
    shape_of_strength = "modulus"
    shape_name: str | None = "shape"
    power = -1
    tails = (-32.0, 3.7)
    exponential_lower_tail = True
    compared_by_default = True

    def log_survival(self, z: Any) -> Array:
        return -np.exp(z)

    def log_density(self, z: Array) -> tuple[Array, Array]:
        grown = np.exp(z)
        return z - grown, 1 - grown

    def terms(self, z: Array, failed: Array) -> tuple[Array, Array, Array]:
        grown = np.exp(z)
        return failed * z - grown, failed - grown, -grown

    def hazard_slope(self, z: Array) -> Array:
        return np.ones_like(z)

    def quantile(self, p: Any) -> Array:
        return np.log(-np.log1p(-p))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return np.log(rng.standard_exponential(size))

    def log_mean(self, sigma: Any) -> tuple[Array, Array, Array]:
        slope = sigma * special.digamma(1 + sigma)
        curve = slope + sigma**2 * special.zeta(2, 1 + sigma)
        return special.gammaln(1 + sigma), slope, curve

    def mean_up_to(self, exposure: Array, sigma: Array) -> Array:
        return special.gamma(1 + sigma) * special.gammainc(sigma, exposure ** (1 / sigma))

    def mean_beyond(self, exposure: Array, sigma: Array) -> Array:
        return special.gamma(1 + sigma) * special.gammaincc(sigma, exposure ** (1 / sigma))


class Exponential(Weibull):
    name = title = "exponential"
    shape_name = None
    constant_hazard = True
    special_case = SpecialCase(of=Weibull(), shape=1)


class Lognormal(Distribution):
    """z is standard normal."""

    name = title = "lognormal"
    scale_name = "median"
    shape_name = "sigma"
    power = 1
    tails = (-7.5, 7.5)
    compared_by_default = True

    def log_survival(self, z: Any) -> Array:
        return special.log_ndtr(-z)

    def log_density(self, z: Array) -> tuple[Array, Array]:
        return -0.5 * (z * z + np.log(2 * np.pi)), -z

    def terms(self, z: Array, failed: Array) -> tuple[Array, Array, Array]:
        value, slope = self.log_density(z)
        curve = np.full(z.shape, -1.0)
        censored = np.broadcast_to(failed == 0, z.shape)
        tail = z[censored]
        hazard = self._hazard(tail)
        value[censored] = self.log_survival(tail)
        slope[censored] = -hazard
        curve[censored] = hazard * (tail - hazard)
        return value, slope, curve

    def hazard_slope(self, z: Array) -> Array:
        return self._hazard(z) - z

    def _hazard(self, z: Array) -> Array:
        return np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))

    def quantile(self, p: Any) -> Array:
        return special.ndtri(p)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return rng.standard_normal(size)

    def log_mean(self, sigma: Any) -> tuple[Array, Array, Array]:
        return sigma**2 / 2, sigma**2, 2 * sigma**2

    def mean_up_to(self, exposure: Array, sigma: Array) -> Array:
        z = np.log(exposure) / sigma
        survivors = np.where(np.isfinite(exposure), exposure, 0) * special.ndtr(-z)
        return survivors + np.exp(sigma**2 / 2 + special.log_ndtr(z - sigma))

    def mean_beyond(self, exposure: Array, sigma: Array) -> Array:
        z = np.log(exposure) / sigma
        return np.exp(sigma**2 / 2 + special.log_ndtr(sigma - z)) - exposure * special.ndtr(-z)


class LogLogistic(Distribution):
    """z is standard logistic; the shape is 1 / sigma.

    It is not compared by default: its tail is so long that its mean would nearly always disagree.
    """

    name = "loglogistic"
    title = "log-logistic"
    scale_name = "median"
    shape_name = "shape"
    power = -1
    tails = (-32.0, 32.0)
    exponential_lower_tail = True
    infinite_mean = "with a shape of 1 or less"

    def log_survival(self, z: Any) -> Array:
        return special.log_expit(-z)

    def log_density(self, z: Array) -> tuple[Array, Array]:
        return special.log_expit(z) + special.log_expit(-z), -np.tanh(z / 2)

    def terms(self, z: Array, failed: Array) -> tuple[Array, Array, Array]:
        cdf = special.expit(z)
        power = 1 + failed  # the density is e^z times survival squared
        value = failed * z + power * special.log_expit(-z)
        return value, failed - power * cdf, -power * cdf * special.expit(-z)

    def hazard_slope(self, z: Array) -> Array:
        return special.expit(-z)

    def quantile(self, p: Any) -> Array:
        return special.logit(p)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return rng.logistic(size=size)

    def log_mean(self, sigma: Any) -> tuple[Array, Array, Array]:
        angle = np.pi * np.where(sigma < 1, sigma, np.nan)
        ratio = angle / np.sin(angle)
        cotangent = angle / np.tan(angle)
        return np.where(sigma < 1, np.log(ratio), np.inf), 1 - cotangent, ratio**2 - cotangent

    def mean_up_to(self, exposure: Array, sigma: Array) -> Array:
        nearer_tail, late = self._tail_of_mean(exposure, sigma)
        return np.exp(self.log_mean(sigma)[0]) * np.where(late, 1 - nearer_tail, nearer_tail)

    def mean_beyond(self, exposure: Array, sigma: Array) -> Array:
        nearer_tail, late = self._tail_of_mean(exposure, sigma)
        return np.exp(self.log_mean(sigma)[0]) * np.where(late, nearer_tail, 1 - nearer_tail)

    def _tail_of_mean(self, exposure: Array, sigma: Array) -> tuple[Array, Array]:
        """The fraction of the mean in the nearer tail, and whether that is the upper tail."""
        z = np.log(exposure) / sigma
        power = np.where(z > 0, 1 - sigma, sigma)
        return special.betainc(power, 1 - power, special.expit(-np.abs(z))), z > 0


DISTRIBUTIONS = {
    distribution.name: distribution
    for distribution in (Exponential(), Weibull(), Lognormal(), LogLogistic())
}


def distribution_named(name: str) -> Distribution:
    plain = name.lower().replace("-", "") if isinstance(name, str) else name
    return DISTRIBUTIONS[choice("distribution", plain, DISTRIBUTIONS)]


def split(distribution: Distribution, theta: Array) -> tuple[Array, Array]:
    """The coefficients [..., p] and sigma [..., 1] that `theta` represents."""
    if distribution.shape_name:
        return theta[..., :-1], np.exp(theta[..., -1:])
    return theta, np.ones((*theta.shape[:-1], 1))
