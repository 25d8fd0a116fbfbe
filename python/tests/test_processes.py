"""Pickles, clusters, forks and Ctrl-C."""

import multiprocessing
import os
import pickle
import pickletools
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import dcpinn
from conftest import ROD, rod_truth

STORED = sorted(Path(__file__).parents[2].glob("models/testdata/*/*.dcpinn"))
posix = pytest.mark.skipif(os.name != "posix", reason="it forks, or signals a group")


def middle(model):
    return float(model.predict({"x": 0.5, "t": 0.5})["u"])


def test_a_pickle_holds_the_models_file_and_only_public_names(rod):
    rod.model.save("rod.dcpinn")
    for kept in (rod, rod.model):
        parts = [part for _, part, _ in pickletools.genops(pickle.dumps(kept))]
        assert Path("rod.dcpinn").read_bytes() in parts
        assert [p for p in parts if str(p).startswith("dcpinn")] == ["dcpinn"]
    again = pickle.loads(pickle.dumps(rod))
    assert (again.details, again.report) == (rod.details, rod.report)
    assert middle(again.model) == middle(rod.model)


def test_the_pickle_of_every_stored_model_opens():
    assert STORED
    for path in STORED:
        content = path.read_bytes()
        size = len(content).to_bytes(4, "little")
        model = pickle.loads(b"\x80\x03cdcpinn\nModel\nB" + size + content + b"\x85R.")
        assert model.domain == dcpinn.load(path).domain


def test_errors_and_certificates_pickle(rod):
    error = pickle.loads(pickle.dumps(dcpinn.InputError("mend it", "rod.toml", 3)))
    assert (str(error), error.line) == ("rod.toml:3: mend it", 3)
    certificate = rod.model.certify(slack=1e-2)
    assert pickle.loads(pickle.dumps(certificate)) == certificate


def test_a_cluster_spreads_runs_and_predictions(rod):
    ks = [0.05, 0.2, 0.4]
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        runs = [
            client.submit(dcpinn.train, ROD, constants={"k": k}, accuracy=1e-4)
            for k in ks
        ]
        there = client.submit(rod.model.predict, {"x": 0.5, "t": 0.5}).result()
        results = client.gather(runs)
        with pytest.raises(dcpinn.InputError, match="haet"):
            client.submit(dcpinn.train, "haet").result()
    assert there["u"] == middle(rod.model)
    truth = rod_truth(0.5, 0.5, np.array(ks))
    np.testing.assert_allclose([middle(r.model) for r in results], truth, atol=1e-3)


@posix
def test_forked_children_do_not_share_their_parents_server(rod):
    here = middle(rod.model)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        there = pool.map_async(middle, [rod.model] * 40, chunksize=1)
        assert [middle(rod.model) for _ in range(40)] == there.get(120) == [here] * 40
    assert middle(rod.model) == here


ENDLESS = """
import signal, dcpinn
signal.signal(signal.SIGINT, signal.default_int_handler)
model = dcpinn.load("rod.dcpinn")
try:
    dcpinn.train("heat", model="network", steps=10**9, layers=[30, 30], out="run",
                 progress=True)
except KeyboardInterrupt as stop:
    print(stop.result.details["interrupted"], stop.result.details["steps"] > 0)
    print(model.predict({"x": 0.5, "t": 0})["u"].round(3))
"""


def start_training(rod):
    rod.model.save("rod.dcpinn")
    python = subprocess.Popen(
        [sys.executable, "-c", ENDLESS],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    drawn = b""
    while b"residual" not in drawn or b"step 0," in drawn[-80:]:
        drawn += (more := python.stderr.read1())
        assert more, drawn.decode()
    return python


@posix
def test_ctrl_c_keeps_the_result_so_far_and_earlier_models(rod):
    with start_training(rod) as python:
        os.killpg(python.pid, signal.SIGINT)  # as a terminal does
        assert python.communicate(timeout=120)[0].split() == [b"True", b"True", b"1.0"]
    assert Path("run/checkpoint.dcpinn").exists()


@posix
def test_training_saves_and_ends_when_python_is_killed(rod):
    import fcntl

    with start_training(rod) as python, open("run/.lock") as lock:
        python.kill()
        fcntl.flock(lock, fcntl.LOCK_EX)  # the program holds it to its end
    assert '"interrupted": true' in Path("run/result.json").read_text()


@posix
def test_an_interrupted_prediction_leaves_the_model_whole(rod):
    before = middle(rod.model)
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            while True:
                rod.model.predict({"x": np.linspace(0, 1, 10**6), "t": 0}, "u_xx")
    finally:
        signal.signal(signal.SIGALRM, usual)
    assert middle(rod.model) == before
