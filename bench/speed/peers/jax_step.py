"""The Adam step in plain JAX. A way is "grad", "jvp" or "jet", with " in scan" or not.

With several devices, each takes an equal part of every batch's points.
"""

import time
from functools import partial

import jax
import jax.numpy as jnp
import optax  # type: ignore[import-untyped]
from derivatives import DERIVE, Derive
from jax import Array
from jax.sharding import Mesh, NamedSharding
from job import (
    OUTPUTS,
    Job,
    Tree,
    Way,
    adam,
    arrays_of,
    layers_of,
    scaled,
    serve,
    timed,
    unknowns_of,
)
from terms import given, residuals, wanted


def network(job: Job, layers: Tree, points: Array) -> Array:
    *hidden, (weights, biases) = layers
    h = scaled(job, points)
    for w, b in hidden:
        h = jnp.tanh(h @ w + b)
    return OUTPUTS[job["settings"]["output"]](h @ weights + biases)


def padded(batch: Job) -> tuple[Array, ...]:
    """Points, observations and weights, in rows that the devices can share equally."""
    points, observed = arrays_of(batch)
    count = len(points)
    rows = jnp.arange(count + -count % jax.device_count())
    return points[rows % count], observed[rows % count], (rows < count) / count


def loss_of(job: Job, derive: Derive, parameters: Tree, batches: Tree) -> Array:
    loss, outputs = jnp.zeros(()), partial(network, job, parameters["layers"])
    for batch, (points, observed, weights) in zip(job["batches"], batches, strict=True):
        known = given(job, parameters["unknowns"], points, observed)
        known |= derive(job, outputs, wanted(job, batch["terms"]), points)
        for residual in residuals(job, batch["terms"], known.__getitem__):
            loss += jnp.sum(weights * residual**2)
    return loss


def new_way(job: Job, name: str) -> Way:
    mode, scanned, _ = name.partition(" in scan")
    is_shared = jax.device_count() > 1
    optimiser = adam(job, {"layers": True, "unknowns": False})
    gradient_of = jax.value_and_grad(partial(loss_of, job, DERIVE[mode]))

    def step(state: Tree, batches: Tree) -> Tree:
        parameters, moments = state
        loss, gradient = gradient_of(parameters, batches)
        if is_shared:
            loss, gradient = jax.lax.psum((loss, gradient), "points")  # type: ignore[no-untyped-call]
        change, moments = optimiser.update(gradient, moments, parameters)
        return (optax.apply_updates(parameters, change), moments), loss

    def scan(state: Tree, batches: Tree) -> Tree:
        return jax.lax.scan(lambda at, _: step(at, batches), state, length=job["steps"])

    start = {"layers": layers_of(job), "unknowns": unknowns_of(job)}
    state, batches = (start, optimiser.init(start)), list(map(padded, job["batches"]))
    program: Tree = scan if scanned else step
    if is_shared:
        mesh = Mesh(jax.devices(), "points")
        whole, parts = jax.P(), jax.P("points")  # type: ignore[no-untyped-call]
        state = jax.device_put(state, NamedSharding(mesh, whole))
        batches = jax.device_put(batches, NamedSharding(mesh, parts))
        program = jax.shard_map(
            program,
            mesh=mesh,
            in_specs=(whole, parts),
            out_specs=whole,
            check_vma=False,
        )
    began = time.perf_counter()
    traced = jax.jit(program, donate_argnums=0).lower(state, batches)
    compiled = traced.compile()
    compiling = time.perf_counter() - began

    def take_steps() -> Tree:
        nonlocal state
        losses = []
        for _ in range(1 if scanned else job["steps"]):
            state, loss = compiled(state, batches)
            losses.append(loss)
        return losses[0] if scanned else losses, state

    return lambda: timed(job, take_steps)._replace(compiling=compiling)


if __name__ == "__main__":
    serve(new_way)
