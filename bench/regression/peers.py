"""The other methods, each tuned on the training rows alone. Each is told as much of the shape as it can use."""

# These libraries have no types, and the checks run without them.
# mypy: disable-error-code="import-not-found,import-untyped"

import contextlib
import io
import itertools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pygam import LinearGAM, s, te
from pygam.terms import TermList
from regressions import Array, Regression, Sample
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel
from sklearn.model_selection import KFold

Peer = Callable[[Regression, Sample], Array]


def boosting(r: Regression, data: Sample) -> Array:
    """Five folds choose the depth, the size of a leaf and the number of trees."""
    signs = [(name in r.increasing) - (name in r.decreasing) for name in r.names]

    def trees(depth: int, leaf: int, count: int) -> Any:
        return HistGradientBoostingRegressor(
            learning_rate=0.1,
            max_iter=count,
            max_depth=depth,
            min_samples_leaf=leaf,
            monotonic_cst=signs,
            early_stopping=False,
        )

    scores = {}
    for depth, leaf in itertools.product((1, 2, 4), (3, 15)):
        squares = np.zeros(300)
        for fit, held in KFold(5).split(data.x):
            model = trees(depth, leaf, len(squares)).fit(data.x[fit], data.y[fit])
            staged = np.array(list(model.staged_predict(data.x[held])))
            squares += np.sum((staged - data.y[held]) ** 2, axis=1)
        scores[depth, leaf, int(squares.argmin()) + 1] = squares.min()
    best = min(scores, key=lambda settings: scores[settings])
    return np.asarray(trees(*best).fit(data.x, data.y).predict(data.test_x))


def gaussian_process(r: Regression, data: Sample) -> Array:
    """The evidence chooses a length for each input, the noise, and one of three kernels."""
    lengths, bounds, fits = np.ones(r.inputs), (1e-2, 1e3), []
    for kernel in (
        RBF(0.3 * lengths, bounds),
        RBF(lengths, bounds),
        Matern(lengths, bounds, nu=2.5),
        Matern(lengths, bounds, nu=1.5),
    ):
        whole = ConstantKernel() * kernel + WhiteKernel(0.1)
        fits.append(GaussianProcessRegressor(whole, normalize_y=True))
        fits[-1].fit(data.x, data.y)
    best = max(fits, key=lambda fit: fit.log_marginal_likelihood_value_)
    return np.asarray(best.predict(data.test_x))


def gam(r: Regression, data: Sample) -> Array:
    """GCV chooses up to four pairs of inputs, and then the smoothing of each term."""
    shapes = {
        "monotonic_inc": r.increasing,
        "monotonic_dec": r.decreasing,
        "convex": r.convex,
        "concave": r.concave,
    }

    def fit(smoothing: dict[tuple[int, ...], float]) -> Any:
        terms = []
        for inputs, lam in smoothing.items():
            if len(inputs) > 1:
                terms.append(te(*inputs, n_splines=5, lam=lam))
            else:
                known = [key for key in shapes if r.names[inputs[0]] in shapes[key]]
                terms.append(s(inputs[0], lam=lam, constraints=known or None))
        return LinearGAM(TermList(*terms), max_iter=30).fit(data.x, data.y)

    singles = [(k,) for k in range(r.inputs)]
    pairs = list(itertools.combinations(range(r.inputs), 2))
    smoothing: dict[tuple[int, ...], float] = dict.fromkeys(singles, 30.0)
    best = fit(smoothing)

    def attempt(inputs: tuple[int, ...], lam: float) -> None:
        nonlocal best
        model = fit(smoothing | {inputs: lam})
        if model.statistics_["GCV"] < best.statistics_["GCV"]:
            best, smoothing[inputs] = model, lam

    alone = {pair: fit(smoothing | {pair: 0.1}).statistics_["GCV"] for pair in pairs}
    for pair in sorted(pairs, key=lambda pair: alone[pair])[:4]:
        attempt(pair, 0.1)
    for inputs in list(smoothing):
        for lam in np.logspace(-3, 4, 8):
            attempt(inputs, lam)
    return np.asarray(best.predict(data.test_x))


def quietly(peer: Peer, r: Regression, data: Sample) -> Array:
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")  # of searches that end on a bound
        return peer(r, data)


PEERS: dict[str, Peer] = {"boosting": boosting, "GP": gaussian_process, "pyGAM": gam}
