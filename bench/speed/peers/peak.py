"""Prints the most GFLOP/s that large matrix products reach, in XLA or NumPy.

peak.py [float32|float64]
"""

import sys
import time
from functools import partial

import jax
import numpy as np


def main() -> None:
    best, precision = 0.0, [*sys.argv, "float32"][1]
    jax.config.update("jax_enable_x64", precision == "float64")  # type: ignore[no-untyped-call]
    for size in (1024, 2048):
        host = np.random.default_rng(0).random((size, size)).astype(precision)
        device, xla = jax.device_put(host), jax.jit(lambda a: a @ a)
        for multiply in (partial(xla, device), partial(np.matmul, host, host)):
            for _ in range(8):
                began = time.perf_counter()
                jax.block_until_ready(multiply())  # type: ignore[no-untyped-call]
                best = max(best, 2 * size**3 / (time.perf_counter() - began))
    print(best / 1e9)


if __name__ == "__main__":
    main()
