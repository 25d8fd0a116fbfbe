import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import dcpinn
from conftest import ROD, command, rod_truth
from dcpinn import _server

X = np.linspace(0, 1, 11)


def test_points_broadcast_together(rod):
    t = np.array([[0.25], [0.5]])
    got = rod.model.predict({"t": t, "x": X}, values=["u", "u_xx"])
    assert list(got) == ["u", "u_xx"]
    np.testing.assert_allclose(got["u"], rod_truth(X, t), atol=1e-5)
    np.testing.assert_allclose(got["u_xx"], -(np.pi**2) * rod_truth(X, t), atol=1e-2)
    assert rod.model.predict({"x": 1, "t": 0})["u"].shape == ()
    assert rod.model.predict({"x": [], "t": 0})["u"].shape == (0,)


def test_a_frame_may_hold_other_columns(rod):
    frame = pd.DataFrame({"name": "probe", "t": 0.5, "x": X}).iloc[::-2]
    got = rod.model.predict(frame, "u, max(u, 0.5)")
    np.testing.assert_allclose(got["u"], rod_truth(X[::-2], 0.5), atol=1e-5)
    np.testing.assert_array_equal(got["max(u, 0.5)"], np.maximum(got["u"], 0.5))


def test_only_the_coordinates_that_matter_are_needed(rod):
    assert rod.model.predict({}, "2*k")["2*k"] == 0.2
    np.testing.assert_array_equal(rod.model.predict({"t": X}, "2*t")["2*t"], 2 * X)


def test_many_points_give_what_the_command_does(rod):
    x, t = np.random.default_rng(0).random((2, 150_001))
    np.savez("points.npz", x=x, t=t)
    rod.model.save("rod.dcpinn")
    command("predict", "rod.dcpinn", "--points", "points.npz", "--out", "u.npz")
    got = dcpinn.load("rod.dcpinn").predict({"x": x, "t": t})
    np.testing.assert_allclose(got["u"], np.load("u.npz")["u"], rtol=0, atol=1e-14)


def test_a_vector_has_its_parts_on_the_last_axis():
    model = dcpinn.train("heat-nd", constants={"n": 3}, steps=1).model
    x = np.random.default_rng(0).random((5, 3))
    got = model.predict({"x": x, "x2": 0.5, "t": 0}, ["x1", "x2", "x3"])
    np.testing.assert_array_equal(list(got.values()), [x[:, 0], [0.5] * 5, x[:, 2]])
    with pytest.raises(dcpinn.InputError, match="vector of 3 parts"):
        model.predict({"x": x.T, "t": 0})


def test_points_outside_the_domain_warn(rod):
    with pytest.warns(UserWarning, match="1 of 2 points lie outside.*x from 0 to 1"):
        rod.model.predict({"x": [0.5, 2], "t": 0})


@pytest.mark.parametrize(
    ("points", "values", "said"),
    [
        ({"X": X, "t": 0}, None, "coordinate x is missing"),
        ({"x": X, "t": X[1:]}, None, r"x is \(11,\), t is \(10,\)"),
        ({"x": [0, np.nan], "t": 0}, None, '"x" is nan at position 1'),
        ({"x": 0, "t": None}, None, '"t" is nan'),
        ({"x": ["a"], "t": 0}, None, "holds text"),
        ({"x": 1j, "t": 0}, None, "real numbers"),
        ({"x": 0, "t": 0}, ["w"], '"w"'),
        ({"x": 0, "t": 0}, [1], "^values: expected text"),
        (X, None, "expected a DataFrame"),
    ],
)
def test_bad_points_are_refused_and_the_model_goes_on(rod, points, values, said):
    with pytest.raises(dcpinn.InputError, match=said):
        rod.model.predict(points, values)
    assert rod.model.predict({"x": 0.5, "t": 0})["u"] == pytest.approx(1, abs=1e-5)


def test_threads_get_their_own_answers(rod):
    def at(t):
        return rod.model.predict({"x": X, "t": t}, [f"u + {t}"])[f"u + {t}"]

    times = np.linspace(0, 1, 100)
    with ThreadPoolExecutor(8) as pool:
        got = list(pool.map(at, times))
    truth = rod_truth(X, times[:, None]) + times[:, None]
    np.testing.assert_allclose(got, truth, atol=1e-5)


def test_a_server_that_died_is_replaced(rod):
    before = rod.model.predict({"x": X, "t": 0.5})["u"]
    _server._server._process.kill()
    _server._server._process.wait()
    np.testing.assert_array_equal(rod.model.predict({"x": X, "t": 0.5})["u"], before)


def test_the_server_lets_go_of_a_dropped_model(rod):
    rod.model.save("rod.dcpinn")
    number = dcpinn.load("rod.dcpinn")._number
    rod.model.predict({"x": 0, "t": 0})
    with pytest.raises(RuntimeError, match="out of order"), _server.connection() as s:
        s.ask({"model": number, "prepare": {}})


def test_certify_proves_what_is_true_and_refutes_what_is_not(rod):
    proved = rod.model.certify(slack=1e-2)
    assert proved and proved.status == "proved"
    assert set(proved) == {"concave", "cooling"}
    assert 0 <= proved["concave"].bound <= 1e-2

    wrong = ROD.replace('cooling = "u_t <= 0"', 'low = "u <= 0.5 at t = 0"')
    model = dcpinn.train(wrong, model="network", steps=3).model
    refuted = model.certify(terms=["low"])
    assert not refuted and refuted.status == "refuted"
    assert model.predict(refuted["low"].at)["u"] > 0.5
    with pytest.raises(dcpinn.InputError, match='did you mean "low"'):
        model.certify(terms="lwo")


def test_save_replaces_only_a_model(rod):
    Path("rod.toml").write_text(ROD)
    for path in ("rod.toml", "."):
        with pytest.raises(dcpinn.InputError, match="name a"):
            rod.model.save(path)
    assert Path("rod.toml").read_text() == ROD
    for _ in range(2):
        rod.model.save("new/model.dcpinn")
    assert os.listdir("new") == ["model.dcpinn"]
    assert dcpinn.load("new").domain == {"x": (0, 1), "t": (0, 1)}


@pytest.mark.parametrize("keep", [0, 10, -20, None])
def test_a_damaged_or_missing_file_is_refused_by_its_name(rod, keep):
    rod.model.save("rod.dcpinn")
    if keep is not None:
        Path("cut.dcpinn").write_bytes(Path("rod.dcpinn").read_bytes()[:keep])
    with pytest.raises(dcpinn.InputError, match=r"^cut\.dcpinn: "):
        dcpinn.load("cut.dcpinn")


DAYS = """
domain.t = [2021-03-01, 2021-03-31]
fields.y = {}
equations.clock = "y_t = 1"
conditions.start = "y = 0 at t = 0"
"""
NOON = pd.to_datetime(["2021-03-02 12:00", "2021-03-11 00:00"])


@pytest.fixture(scope="module")
def calendar():
    return dcpinn.train(DAYS).model


@pytest.mark.parametrize(
    "dates",
    [
        [1.5, 10],
        NOON,
        NOON.tz_localize("Asia/Tokyo"),
        pl.Series(NOON.to_numpy()).dt.replace_time_zone("Asia/Tokyo"),
        list(NOON.to_pydatetime()),
        ["2021-03-02T12:00", "2021-03-11"],
    ],
    ids=["days", "pandas", "zoned", "polars", "datetime", "text"],
)
def test_dates_count_days(calendar, dates):
    np.testing.assert_allclose(calendar.predict({"t": dates})["y"], [1.5, 10])


def test_dates_keep_their_shape_and_precision_and_refuse_a_gap(calendar):
    assert calendar.predict({"t": np.datetime64("2021-03")}, "t")["t"] == 0
    instant = np.array([["2021-03-01T00:00:00.864"]], dtype="datetime64[ms]")
    np.testing.assert_allclose(calendar.predict({"t": instant}, "t")["t"], [[1e-5]])
    for bad in ([NOON[0], None, NOON[1]], NOON.insert(1, pd.NaT), ["2021-03-02", "x"]):
        with pytest.raises(dcpinn.InputError, match=r"^points: at position 1: "):
            calendar.predict({"t": bad})


def test_a_value_that_reaches_outside_the_domain_warns(calendar):
    for _ in range(2):
        with pytest.warns(UserWarning, match="at 1 of 2 points a value takes"):
            calendar.predict({"t": [0.5, 2]}, "y(t - 1)")
