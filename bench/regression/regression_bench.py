"""Sets dcpinn beside scikit-learn and pyGAM on regressions with known shapes. docs/regression.md has the figures."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from peers import PEERS, quietly
from regressions import REGRESSIONS, Array, Regression, Sample


def write_table(path: Path, names: str, table: Array) -> None:
    np.savetxt(path, table, delimiter=",", header=",".join(names), comments="")


def dcpinn(program: str, r: Regression, data: Sample) -> Array:
    """It is given the shape, and no setting."""
    keys = ("increasing", "decreasing", "convex", "concave")
    lines = [f"domain.{name} = [0, 1]" for name in r.names]
    lines += [f"fields.u.{key} = {list(getattr(r, key))}" for key in keys]
    lines += ["data.rows = { file = 'rows.csv', fit = ['u'] }"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        problem, points, run = folder / "fit.toml", folder / "at.csv", folder / "run"
        problem.write_text("\n".join(lines))
        write_table(folder / "rows.csv", r.names + "u", np.c_[data.x, data.y])
        write_table(points, r.names, data.test_x)
        train = [program, "train", str(problem), "--out", str(run)]
        trained = subprocess.run(train, capture_output=True, text=True, check=False)
        if trained.returncode not in (0, 3):  # 3 is a verdict other than solved
            raise RuntimeError(trained.stderr)
        predict = [program, "predict", str(run), "--points", str(points)]
        rows = subprocess.check_output(predict, text=True).splitlines()
    return np.loadtxt(rows, delimiter=",", skiprows=1)[:, -1]


def error(predicted: Array, data: Sample) -> float:
    """The RMS distance from the truth at fresh points, over the truth's standard deviation."""
    misses = predicted - data.test_truth
    return float(np.sqrt(np.mean(misses**2)) / data.test_truth.std())


def peer_errors(r: Regression, seed: int, cache: Path | None) -> dict[str, float]:
    kept = cache and cache / f"{r.name}-{seed}.json"
    if kept and kept.exists():
        return dict(json.loads(kept.read_text()))
    data = r.draw(seed)
    errors = {name: error(quietly(PEERS[name], r, data), data) for name in PEERS}
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(errors))
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these regressions")
    parser.add_argument("--program", default="dcpinn")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="of the data")
    parser.add_argument("--cache", type=Path, help="a folder for the peers' errors")
    flags = parser.parse_args()
    if unknown := set(flags.names) - {r.name for r in REGRESSIONS}:
        parser.error(f"no regression is named {min(unknown)}")
    print("| Regression | Inputs | Rows | dcpinn |", " | ".join(PEERS), "| Ratio |")
    print("|---" * (5 + len(PEERS)) + "|")
    ratios = []
    for r in REGRESSIONS:
        if flags.names and r.name not in flags.names:
            continue
        each = []
        for seed in flags.seeds:
            data = r.draw(seed)
            ours = error(dcpinn(flags.program, r, data), data)
            each.append([ours, *peer_errors(r, seed, flags.cache).values()])
        means = np.mean(each, axis=0)
        ratios.append(means[0] / means[1:].min())
        cells = [r.name, r.inputs, r.rows, *(f"{mean:.4f}" for mean in means)]
        print("|", " | ".join(map(str, cells)), f"| {ratios[-1]:.2f} |", flush=True)
    least = sum(ratio < 1 for ratio in ratios)
    print(f"\nLeast in {least} of {len(ratios)}; the worst ratio is {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
