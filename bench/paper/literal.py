"""The paper's Algorithm 1 on heat in n coordinates, word for word, in JAX.

It shares no code with dcpinn, and has none of its readings: no cap on λ, no
smoothing of the hinge, no weight decay and no choice of the best model. So it shows
what is the paper's own.

    python bench/paper/literal.py [--n 2] [--method pinn-ineq] [--seed 0 1 2]
"""

import argparse
from functools import partial
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax  # type: ignore[import-untyped]
from jax import Array
from jax.flatten_util import ravel_pytree

Tree = Any
DIFFUSIVITY, STEPS, PERIOD, RATE_OF_M = 0.1, 10_000, 100, 1e-2
ADAM = optax.adam(optax.exponential_decay(1e-3, 2000, 0.9))


def network(layers: Tree, points: Array) -> Array:
    for weights, biases in layers[:-1]:
        points = jnp.tanh(points @ weights + biases)
    return jnp.abs(points @ layers[-1][0] + layers[-1][1])[:, 0]


def exact(points: Array) -> Array:
    x, t = points[:, :-1], points[:, -1]
    decay = jnp.exp(-DIFFUSIVITY * jnp.pi**2 * x.shape[1] * t)
    return decay * jnp.sin(jnp.pi * x).prod(axis=1)


def residuals(layers: Tree, points: Tree) -> list[Array]:
    """Of the start, the walls, the equation, u_t <= 0, and each u_xx <= 0."""
    start, walls, inside = points
    u = partial(network, layers)

    def along(axis: int, f: Any) -> Any:
        direction = jnp.zeros_like(inside).at[:, axis].set(1)
        return lambda at: jax.jvp(f, (at,), (direction,))[1]

    rate = along(-1, u)(inside)
    bends = [along(i, along(i, u))(inside) for i in range(inside.shape[1] - 1)]
    laws = [u(start) - exact(start), u(walls), rate - DIFFUSIVITY * sum(bends)]
    return laws + [jax.nn.relu(h) for h in (rate, *bends)]


def losses(layers: Tree, m: Tree, points: Tree) -> Array:
    pairs = zip(m, residuals(layers, points), strict=True)
    return jnp.stack([jnp.mean((own * r) ** 2) for own, r in pairs])


@jax.jit
def descend(state: Tree, m: Tree, lambdas: Array, points: Tree) -> Tree:
    def step(_: Array, state: Tree) -> Tree:
        gradient = jax.grad(lambda at: lambdas @ losses(at, m, points))(state[0])
        change, moments = ADAM.update(gradient, state[1])
        return optax.apply_updates(state[0], change), moments

    return jax.lax.fori_loop(0, PERIOD, step, state)


@jax.jit
def balance(layers: Tree, m: Tree, points: Tree) -> tuple[Tree, Array]:
    """The next m, and each term's α."""
    flat, layers_of = ravel_pytree(layers)
    gradients = jax.jacrev(lambda at: losses(layers_of(at), m, points))(flat)
    ascent = jax.grad(lambda own: losses(layers, own, points).sum())(m)
    raised = [own + RATE_OF_M * slope for own, slope in zip(m, ascent, strict=True)]
    return raised, jnp.abs(gradients).mean(axis=1)


def draw_points(n: int, random: np.random.Generator) -> Tree:
    """Those of the start, the walls and the interior: 100·n of each, or the paper's grids."""
    if n == 1:
        line, side = np.linspace(0, 1, 1001), np.linspace(0, 1, 31)
        grids = (line, [0]), ([0, 1], line), (side, side)
        return [jnp.array(np.dstack(np.meshgrid(*g)).reshape(-1, 2)) for g in grids]
    start, walls, inside = random.uniform(size=(3, 100 * n, n + 1))
    rows = np.arange(100 * n)
    start[:, -1], walls[rows, rows % n] = 0, rows // n % 2
    return [jnp.array(own) for own in (start, walls, inside)]


def train(options: argparse.Namespace, seed: int) -> str:
    random = np.random.default_rng(seed)
    layers = [
        (jnp.array(random.uniform(-1, 1, (a, b)) * (6 / (a + b)) ** 0.5), jnp.zeros(b))
        for a, b in pairwise([options.n + 1, 100, 100, 1])
    ]
    points = draw_points(options.n, random)
    unseen = jnp.array(random.uniform(size=(5000, options.n + 1)))
    m = [jnp.ones_like(r) for r in residuals(layers, points)]
    state, lambdas, errors = (layers, ADAM.init(layers)), jnp.ones(len(m)), []
    for _ in range(STEPS // PERIOD):
        state = descend(state, m, lambdas, points)
        miss = network(state[0], unseen) - exact(unseen)
        errors.append(float(jnp.sqrt(jnp.mean(miss**2))))
        if options.method == "dc-pinn":
            m, alphas = balance(state[0], m, points)
            lambdas = jnp.where(alphas == 0, 1, lambdas + alphas.sum() / alphas)
    setback = max(errors / np.minimum.accumulate(errors))
    return (
        f"seed {seed}: RMSE {errors[-1]:.2g} at the end, {min(errors):.2g} at best, "
        f"thrown back {setback:.0f} times; λ {' '.join(f'{x:.2g}' for x in lambdas)}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--n", type=int, default=1)
    parser.add_argument("--method", choices=["dc-pinn", "pinn-ineq"], default="dc-pinn")
    parser.add_argument("--seed", type=int, nargs="+", default=[0, 1, 2])
    chosen = parser.parse_args()
    for each in chosen.seed:
        print(train(chosen, each), flush=True)
