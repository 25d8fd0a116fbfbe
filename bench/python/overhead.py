"""Times the Python package's `predict` beside the command's, in the same run.

python bench/python/overhead.py [EXAMPLE[:MODEL]...]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import dcpinn

MANY, FEW = 1_000_000, 10
PROGRAM = Path(dcpinn.__file__).parent / "bin" / "dcpinn"


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure(example: str, kind: str, folder: Path) -> str:
    model = dcpinn.train(example, model=kind, seconds=3, progress=False).model
    model.save(folder / "model.dcpinn")
    random = np.random.default_rng(0)
    many = {name: random.uniform(*ends, MANY) for name, ends in model.domain.items()}
    few = {name: column[:FEW] for name, column in many.items()}
    # A grid reads no file, so it is the least that the command can take.
    side = round(MANY ** (1 / len(many)))
    grid = ",".join(f"{n}={a}:{b}:{side}" for n, (a, b) in model.domain.items())
    words = [PROGRAM, "predict", folder, "--grid", grid, "--out", folder / "u.npz"]
    pairs = [
        (
            seconds(lambda: model.predict(many)),
            seconds(lambda: subprocess.run(list(map(str, words)), check=True)),
        )
        for _ in range(5)
    ]
    python, command = map(min, zip(*pairs, strict=True))
    small = statistics.median(seconds(lambda: model.predict(few)) for _ in range(1000))
    return (
        f"| `{example}`, {kind} | {python:.3f} | {command:.3f} "
        f"| {python / command:.2f} | {1000 * small:.2f} |"
    )


def main() -> None:
    print("| Model | Python, s | Command, s | Ratio | Ten points, ms |")
    print("|---|---|---|---|---|")
    for case in sys.argv[1:] or ["heat:network", "burgers:patches"]:
        example, _, kind = case.partition(":")
        with tempfile.TemporaryDirectory() as folder:
            print(measure(example, kind or "auto", Path(folder)))


if __name__ == "__main__":
    main()
