import subprocess
import sys

import numpy as np
import pytest

import dcpinn

ROD = """\
domain = { x = [0, 1], t = [0, 1] }
constants.k = 0.1
fields.u = {}
equations.heat = "u_t = k*u_xx"
conditions = { initial = "u = sin(pi*x) at t = 0", walls = "u = 0 at boundary" }
constraints = { concave = "u_xx <= 0", cooling = "u_t <= 0" }
"""


def rod_truth(x, t, k=0.1):
    return np.exp(-k * np.pi**2 * t) * np.sin(np.pi * x)


def command(*words, **options):
    words = [sys.executable, "-m", "dcpinn", *map(str, words)]
    return subprocess.run(words, capture_output=True, text=True, check=False, **options)


@pytest.fixture(scope="session")
def rod():
    return dcpinn.train(ROD, accuracy=1e-6)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
