"""Gauss-Newton's dual step in plain JAX, with the Laplacian carried as one stream."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.flatten_util import ravel_pytree
from job import Job, Tree, Way, floats, layers_of, serve, timed


def value_and_laplacian(layers: Tree, x: Array) -> tuple[Array, Array]:
    """The inputs are the coordinates, their squares, and their mean."""
    n, (weights, biases) = len(x), layers[0]
    z = jnp.concatenate([x, x * x, x.mean(keepdims=True)]) @ weights + biases
    slopes = weights[:n] + 2 * x[:, None] * weights[n:-1] + weights[-1] / n
    laplacian = 2 * weights[n:-1].sum(0)
    for weights, biases in layers[1:]:
        h = jnp.tanh(z)
        first = 1 - h * h
        laplacian = first * (laplacian - 2 * h * (slopes * slopes).sum(0)) @ weights
        z, slopes = h @ weights + biases, (first * slopes) @ weights
    return z[0], laplacian[0]


def new_way(job: Job, _: str) -> Way:
    start, layers_in = ravel_pytree(layers_of(job))
    points = floats(job["inside"]).T, floats(job["walls"]).T

    def equation(parameters: Array, x: Array) -> Array:
        return value_and_laplacian(layers_in(parameters), x)[1] - 1

    def wall(parameters: Array, x: Array) -> Array:
        return value_and_laplacian(layers_in(parameters), x)[0]

    @jax.jit
    def step(parameters: Array, points: Tree) -> tuple[Array, Array]:
        rows = [
            jax.vmap(jax.value_and_grad(term), (None, 0))(parameters, own)
            for term, own in zip((equation, wall), points, strict=True)
        ]
        residuals = jnp.concatenate([values for values, _ in rows])
        jacobian = jnp.concatenate([slopes for _, slopes in rows])
        gram = jacobian @ jacobian.T
        gram += job["damping"] * jnp.diag(gram).mean() * jnp.eye(len(gram))
        y = jax.scipy.linalg.cho_solve(jax.scipy.linalg.cho_factor(gram), residuals)
        return parameters - y @ jacobian, jnp.mean(residuals**2)

    def take_steps() -> Tree:
        parameters, losses = start, []
        for _ in range(job["steps"]):
            parameters, loss = step(parameters, points)
            losses.append(loss)
        return losses, parameters

    return lambda: timed(job, take_steps)


if __name__ == "__main__":
    serve(new_way)
