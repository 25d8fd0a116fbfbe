"""Seeded regressions whose truth has a known shape. Every input lies in [0, 1]."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr  # type: ignore[import-untyped]

Array = NDArray[np.float64]
NAMES = "abcdefgh"
TEST_POINTS = 4000


@dataclass(frozen=True)
class Sample:
    x: Array
    y: Array
    test_x: Array
    test_truth: Array


@dataclass(frozen=True)
class Regression:
    """The noise is a share of the truth's standard deviation. A shape lists the inputs' names."""

    name: str
    truth: Callable[..., Array]
    inputs: int
    rows: int
    noise: float
    increasing: str = ""
    decreasing: str = ""
    convex: str = ""
    concave: str = ""

    @property
    def names(self) -> str:
        return NAMES[: self.inputs]

    def draw(self, seed: int) -> Sample:
        random = np.random.default_rng([seed, *self.name.encode()])
        x, test_x = (random.random((n, self.inputs)) for n in (self.rows, TEST_POINTS))
        test_truth = self.truth(*test_x.T)
        noise = self.noise * test_truth.std() * random.standard_normal(self.rows)
        return Sample(x, self.truth(*x.T) + noise, test_x, test_truth)


def between(x: Array, low: float, high: float) -> Array:
    return low + (high - low) * x


def dose(a: Array) -> Array:
    return a**4 / (0.4**4 + a**4)


def stairs(a: Array) -> Array:
    return np.tanh(30 * (a - 0.3)) + 0.5 * np.tanh(20 * (a - 0.75)) + a


def saturation(a: Array) -> Array:
    return a / (0.1 + a)


def cobb_douglas(a: Array, b: Array, c: Array) -> Array:
    return (a + 0.05) ** 0.4 * (b + 0.05) ** 0.3 * (c + 0.05) ** 0.2


def call(a: Array, b: Array) -> Array:
    """Black and Scholes's price, by strike and maturity."""
    strike, width = between(a, 0.6, 1.5), 0.3 * np.sqrt(between(b, 0.05, 2))
    upper = width / 2 - np.log(strike) / width
    return np.asarray(ndtr(upper) - strike * ndtr(upper - width))


def bowl(a: Array, b: Array, c: Array) -> Array:
    planes = [3 * a - b, 2 * b + c - a, 2 - 2 * c - a - b]
    return np.asarray(np.logaddexp.reduce(3 * np.array(planes)) / 3 + (c - 0.5) ** 2)


def additive(a: Array, b: Array, c: Array, d: Array, e: Array, _: Array) -> Array:
    hinge = 3 * np.maximum(b - 0.6, 0)
    return np.asarray(np.sqrt(a) + hinge - c**3 + 0.4 * np.sin(7 * d) + 0.3 * e)


def friedman(a: Array, b: Array, c: Array, d: Array, e: Array, *_: Array) -> Array:
    """The first function of Friedman (1991), with two idle inputs."""
    return np.asarray(10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e)


def impedance(a: Array, b: Array, c: Array, d: Array) -> Array:
    """His second, of a circuit."""
    frequency = between(b, 40 * np.pi, 560 * np.pi)
    return np.hypot(100 * a, frequency * c - 1 / (frequency * between(d, 1, 11)))


def borehole(*x: Array) -> Array:
    """The flow of water between two aquifers."""
    lows = (0.05, 100, 63070, 990, 63.1, 700, 1120, 9855)
    highs = (0.15, 50000, 115600, 1110, 116, 820, 1680, 12045)
    bore, reach, upper, head, lower, foot, length, wall = map(between, x, lows, highs)
    log = np.log(reach / bore)
    resistance = log * (1 + upper / lower) + 2 * length * upper / (bore**2 * wall)
    return np.asarray(2 * np.pi * upper * (head - foot) / resistance)


def risk(a: Array, b: Array, c: Array, d: Array, e: Array) -> Array:
    return np.asarray(
        1 / (1 + np.exp(2 - 4 * a - 3 * b * c + 3 * np.sqrt(d) - 0.5 * e))
    )


def demand(a: Array, b: Array, c: Array) -> Array:
    """It falls with the price, rises with the income, and follows the season."""
    return np.exp(-2 * a) * (0.5 + b) * (1 + 0.4 * np.sin(2 * np.pi * c))


def bottleneck(a: Array, b: Array, c: Array) -> Array:
    return np.minimum(np.minimum(1.5 * a, b + 0.2), 0.4 + c)


def thresholds(a: Array, b: Array, c: Array, _: Array) -> Array:
    """Jumps along the axes, which is what trees are made for."""
    return np.asarray(1.0 * (a > 0.4) + 1.0 * (b > 0.5) * (a > 0.7) - 0.8 * c)


REGRESSIONS = [
    Regression("dose", dose, 1, 60, 0.2, increasing="a"),
    Regression("stairs", stairs, 1, 300, 0.15, increasing="a"),
    Regression("saturation", saturation, 1, 100, 0.25, increasing="a", concave="a"),
    Regression("cobb-douglas", cobb_douglas, 3, 200, 0.2, "abc", concave="abc"),
    Regression("call", call, 2, 300, 0.05, "b", "a", convex="a"),
    Regression("bowl", bowl, 3, 300, 0.2, convex="abc"),
    Regression("additive", additive, 6, 500, 0.3, "abe", "c"),
    Regression("friedman", friedman, 7, 400, 0.2, "de", convex="c"),
    Regression("impedance", impedance, 4, 200, 0.3, "abcd"),
    Regression("borehole", borehole, 8, 200, 0.05, "acdeh", "bfg"),
    Regression("risk", risk, 5, 1000, 0.4, "abce", "d"),
    Regression("demand", demand, 3, 400, 0.2, "b", "a", convex="a"),
    Regression("bottleneck", bottleneck, 3, 300, 0.15, "abc", concave="abc"),
    Regression("thresholds", thresholds, 4, 500, 0.25, "ab", "c"),
]
