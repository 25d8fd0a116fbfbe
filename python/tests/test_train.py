import _thread
import json
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import dcpinn
from conftest import ROD, rod_truth

DECAY = {
    "domain": {"t": (0, np.float64(2))},
    "unknowns": {"k": {"start": 1}},
    "fields": {"y": {}},
    "equations": {"decay": "y_t = -k*y"},
    "conditions": {"start": "y = 1 at t = 0"},
    "data": {"probes": {"fit": ["y"]}},
}
T = np.linspace(0, 2, 21)
Y = np.exp(-0.7 * T)


def test_a_result_has_its_verdict_and_figures(rod):
    assert rod.verdict == "solved"
    assert rod.estimated_errors["u"] < 1e-4
    assert rod.details["terms"]["heat"]["rmse"] < 1e-3
    assert rod.history["step"][-1] == rod.details["steps"]
    assert rod.reason in repr(rod)
    assert rod.proof is None


def test_a_notebook_shows_the_verdict_and_every_chart(rod):
    shown = rod._repr_html_()
    assert "<b>solved</b>" in shown
    assert shown.count('role="img"') == rod.report.count("<figure>") > 6


@pytest.mark.parametrize("problem", ["heat", Path("k=1[a].toml"), "k=1[a].toml", ROD])
def test_each_form_of_a_problem_takes_constants(problem):
    Path("k=1[a].toml").write_text(ROD)
    result = dcpinn.train(problem, constants={"k": np.float32(0.25)}, accuracy=1e-4)
    got = result.model.predict({"x": 0.5, "t": 0.5})["u"]
    assert got == pytest.approx(rod_truth(0.5, 0.5, k=0.25), abs=1e-3)
    assert os.listdir() == ["k=1[a].toml"]


def test_a_dict_keeps_the_order_of_its_coordinates():
    problem = {
        "domain": {"θ": {"range": np.array([0, 1]), "periodic": True}, "t": [0, 1]},
        "fields": {"u": {}},
        "equations": {"a key": "u = t"},
    }
    assert list(dcpinn.train(problem, steps=1).model.domain) == ["θ", "t"]


@pytest.mark.parametrize(
    "table",
    [
        {"t": T, "y": list(Y), "file": "a remark"},
        pd.DataFrame({"t": T, "y (kg)": Y, "when": pd.Timestamp.now("UTC"), 3: None}),
        pd.DataFrame({"t": T, "y": Y}).set_index("t"),
        pl.DataFrame({"t": T, "y": Y}),
        np.rec.fromarrays([T, Y.astype(">f8")], names="t,y"),
        "probes.csv",
    ],
    ids=["dict", "pandas", "index", "polars", "records", "path"],
)
def test_each_form_of_data_gives_the_unknown(table):
    pd.DataFrame({"t": T, "y": Y}).to_csv("probes.csv")
    result = dcpinn.train(DECAY, data={"probes": table}, accuracy=1e-6)
    assert result.unknowns["k"] == pytest.approx(0.7, abs=1e-4)


@pytest.mark.parametrize(
    "gappy",
    [
        np.ma.masked_array([99, *Y[1:]], mask=T == 0),
        pd.array([None, *Y[1:]], dtype="Float64"),
        [None, *Y[1:]],
    ],
    ids=["masked", "nullable", "None"],
)
def test_a_gap_is_left_out_and_noted(gappy):
    result = dcpinn.train(DECAY, data={"probes": {"t": T, "y": gappy}}, accuracy=1e-6)
    assert result.unknowns["k"] == pytest.approx(0.7, abs=1e-4)
    assert "gap" in " ".join(result.notes)


def test_text_finds_its_data_from_the_working_folder():
    pd.DataFrame({"t": T, "y": Y}).to_csv("probes.csv")
    problem = DECAY | {"data": {"probes": {"fit": ["y"], "file": Path("probes.csv")}}}
    result = dcpinn.train(problem, accuracy=1e-6)
    assert result.unknowns["k"] == pytest.approx(0.7, abs=1e-4)


def test_another_verdict_raises_nothing():
    result = dcpinn.train(ROD, steps=1, layers=[2], seed=3)
    assert result.verdict == "unsolved"
    assert (result.details["steps"], result.details["seed"]) == (1, 3)


def test_out_keeps_a_run_that_can_go_on():
    dcpinn.train(ROD, steps=2, layers=[4], out="run")
    with pytest.raises(dcpinn.InputError, match="overwrite"):
        dcpinn.train(ROD, steps=2, layers=[4], out="run")
    result = dcpinn.train(ROD, steps=5, layers=[4], out="run", resume=True)
    assert result.details == json.loads(Path("run/result.json").read_text())
    assert result.details["steps"] == 5


def test_a_mistake_names_its_line():
    Path("rod.toml").write_text(ROD.replace("k*u_xx", "kk*u_xx"))
    with pytest.raises(ValueError, match=r"^rod.toml:4: .*kk") as caught:
        dcpinn.train("rod.toml")
    assert (caught.value.file, caught.value.line) == ("rod.toml", 4)
    with pytest.raises(dcpinn.InputError, match=r"^problem:4: "):
        dcpinn.train(Path("rod.toml").read_text())
    with pytest.raises(dcpinn.InputError, match=r'\n +decay = "y_t = -q"$'):
        dcpinn.train(DECAY | {"equations": {"decay": "y_t = -q"}})


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"data": {"probes": {"t": T, "y": Y[1:]}}}, r"t is \(21,\), y is \(20,\)"),
        ({"data": {"probes": {"t": T, "z": Y}}}, r"^data\['probes'\]: .*\"y\""),
        ({"data": {"probes": {"t": [0, 1], "y": [1, "x"]}}}, "at position 1: "),
        ({"data": {"probes": {"t": [0, 1], "y": [np.inf, 1]}}}, "at position 0: "),
        ({"data": {"probes": {"t": [0, 1], "y": [[1], [1, 2]]}}}, "differ in length"),
        ({"data": {"probes": {"t": [], "y": []}}}, "empty"),
        ({"data": {"probes": np.ones((3, 2))}}, "expected a DataFrame"),
        ({"data": {"probes": pd.DataFrame([[1, 2]], columns=["t", "t"])}}, "two col"),
        ({"data": {"probe": {"t": T, "y": Y}}}, 'did you mean "probes"'),
        ({"data": pd.DataFrame({"t": T})}, "^data: expected a dict"),
        ({"secnds": 3}, 'did you mean "seconds"'),
        ({"seconds": -1}, "seconds"),
        ({"resume": True}, "give out"),
        ({"problem": "haet"}, 'did you mean "heat"'),
        ({"problem": 3}, "^problem: expected"),
        ({"problem": DECAY | {"exact": {"y": np.exp}}}, "exact.y: .*as text"),
    ],
)
def test_bad_input_is_told_by_name(arguments, said):
    with pytest.raises(dcpinn.InputError, match=said) as caught:
        dcpinn.train(**{"problem": DECAY} | arguments)
    assert "dcpinn-" not in str(caught.value)  # as the temporary folder is named


def test_progress_is_drawn_on_standard_error_if_asked(capfd):
    dcpinn.train(ROD, steps=3, model="network", progress=True)
    printed = capfd.readouterr()
    assert printed.out == ""
    assert "%|" in printed.err and "residual" in printed.err
    dcpinn.train(ROD, steps=3, model="network")
    assert capfd.readouterr() == ("", "")


def test_an_interrupt_with_no_signal_keeps_the_result_so_far():
    """That is how a notebook's stop button works on Windows."""

    def interrupt_once_training():
        while not list(Path().glob("run/**/checkpoint.dcpinn")):
            if ended.wait(0.02):
                return
        _thread.interrupt_main()

    ended = threading.Event()
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_training).start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            dcpinn.train(ROD, layers=[30, 30], steps=10**9, out="run")
    finally:
        ended.set()
        signal.signal(signal.SIGINT, usual)
    assert caught.value.result.details["interrupted"]
    assert dcpinn.load("run").domain == caught.value.result.model.domain


def test_measurements_give_far_rows_and_bands():
    seen = Y + 0.01 * np.random.default_rng(0).normal(size=T.size)
    seen[4] = -9999
    table = {"fit": ["y"], "error": 0.01, "robust": True}
    result = dcpinn.train(
        DECAY | {"data": {"probes": table}}, data={"probes": {"t": T, "y": seen}}
    )
    assert [row["line"] for row in result.far_rows] == [6]
    assert 0.3 < result.reduced_chi_square < 2
    fisher = 0.01 / np.linalg.norm(np.delete(T * Y, 4))
    assert result.standard_errors["k"] == pytest.approx(fisher, rel=0.05)
    band = result.model.predict({"t": T}, values=["stderr(y)"])["stderr(y)"]
    assert band == pytest.approx(fisher * T * Y, rel=0.05, abs=1e-9)
