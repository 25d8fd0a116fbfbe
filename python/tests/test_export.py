"""ONNX Runtime must give what predict does. DCPINN_SLOW=1 trains each example in full."""

import json
import math
import os
import warnings
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pytest

import dcpinn
from conftest import command

ROOT = Path(__file__).parents[2]
EXAMPLES = [
    e["name"] for e in json.loads(command("examples", "--json").stdout)["examples"]
]
STORED = sorted(ROOT.glob("models/testdata/*/*.dcpinn"))
BUDGET = {"seconds": 20} if os.environ.get("DCPINN_SLOW") else {"steps": 3}
SMALL = {} if os.environ.get("DCPINN_SLOW") else {"layers": [6, 5], "points": 200}


def session_of(model, values=None):
    model.export("model.onnx", values)
    onnx.checker.check_model("model.onnx", full_check=True)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession("model.onnx", options)


def run(session, points):
    names = [output.name for output in session.get_outputs()]
    return dict(zip(names, session.run(None, {"points": points}), strict=True))


def points_in(model, beyond=0.0):
    """Random points, and those of a lattice, which lie on the edges of patches."""
    low, high = np.transpose(list(model.domain.values()))
    random, shape = np.random.default_rng(0), (1000, len(low))
    shares = [
        random.uniform(-beyond, 1 + beyond, shape),
        random.integers(0, 33, shape) / 32,
    ]
    return low + np.concatenate(shares) * (high - low)


def assert_agree(model, values, points):
    got = run(session_of(model, values), points)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of points in holes and beyond the domain
        want = model.predict(dict(zip(model.domain, points.T, strict=True)), values)
    assert list(got) == list(want)
    for name, value in want.items():
        size = np.max(np.abs(value), where=np.isfinite(value), initial=0)
        assert got[name].dtype == np.float64
        np.testing.assert_allclose(got[name], value, 0, 1e-10 * size, err_msg=name)


def assert_agree_with_derivatives(model, beyond=0.0):
    first, *_, last = [*model.domain] * 2
    usual = list(model.predict({name: [] for name in model.domain}))
    slopes = [f"d({usual[0]}, {by})" for by in (first, f"{last}, {first}")]
    assert_agree(model, [*usual, *slopes], points_in(model, beyond))


def stand_in_for_the_wake():
    """Simulating it would take minutes, and any flow serves."""
    x, y, t = np.random.default_rng(0).uniform([1, -2, 0], [8, 2, 7], (300, 3)).T
    return {"velocity": {"x": x, "y": y, "t": t, "u": np.cos(y - t), "v": np.sin(x)}}


@pytest.mark.parametrize("kind", ["network", "patches"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example(example, kind):
    settings = BUDGET | (SMALL if kind == "network" else {})
    data = stand_in_for_the_wake() if example == "wake" else None
    try:
        result = dcpinn.train(example, data=data, model=kind, **settings)
    except dcpinn.InputError as refusal:
        if kind == "patches" and "patches" in str(refusal):
            pytest.skip("patches do not take this problem")
        raise
    assert_agree_with_derivatives(result.model)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_every_stored_model(path):
    model = dcpinn.load(path)
    if not model.experiments:
        assert_agree_with_derivatives(model, beyond=0.2)
        return
    points = np.array([[0.2, 5], [0.7, 2], [0.7, 5]])
    want = model.predict({"t": points[:, 0], "run": points[:, 1]})
    np.testing.assert_allclose(run(session_of(model), points)["y"], want["y"])
    points = np.linspace(-1, 3, 9)[:, None]
    with pytest.warns(UserWarning, match="outside"):
        want = model.predict({"Y": points[:, 0]})
    np.testing.assert_allclose(run(session_of(model, "r"), points)["r"], want["r"])


def test_a_field_with_a_shape():
    shape = {"convex": ["x"], "concave": ["y"], "increasing": ["x", "t"]}
    problem = {
        "domain": {name: [0, 1] for name in "xyt"},
        "fields": {"u": shape, "v": {"decreasing": ["y"], "min": 0, "max": 2}},
        "equations": {"u": "u = x^2 - y^2 + t", "v": "v = 1 - y*x"},
    }
    model = dcpinn.train(problem, layers=[3], points=50, steps=2).model
    assert_agree(model, ["u", "v", "u_xx", "u_yt", "v_y"], points_in(model, 0.2))


@pytest.mark.parametrize("activation", ["tanh", "sin", "softplus", "sigmoid", "swish"])
def test_fourth_derivatives_of_each_activation(activation):
    model = dcpinn.train("heat", activation=activation, layers=[5, 4], steps=2).model
    assert_agree(model, ["u_xxxx", "u_xxtt", "u_t"], points_in(model))


@pytest.mark.parametrize(
    ("domain", "hole"),
    [
        ({"x": [-1, 1], "y": [-1, 1]}, "x > 0 and y > 0"),
        ({"x": [-1, 1], "y": [-1, 1]}, "-0.5 < x < 0.5 and -0.25 < y < 0.25"),
        ({"x": [-1, 1], "y": [-1, 1], "z": [0, 1]}, "x < 0 and y < 0 and z < 0.5"),
        ({"x": {"range": [-1, 1], "periodic": True}, "y": [-1, 1]}, "y > 0.5"),
    ],
    ids=["corner", "window", "solid", "periodic"],
)
def test_patches_round_a_hole_and_beyond_the_domain(domain, hole):
    problem = {
        "domain": domain,
        "holes": {"cut": hole},
        "fields": {"u": {}},
        "equations": {
            "poisson": " + ".join(f"u_{c}{c}" for c in domain) + " = sin(pi*x)"
        },
        "conditions": {"walls": "u = y at boundary", "edge": "u = y at cut"},
    }
    model = dcpinn.train(problem, model="patches", steps=4).model
    model.save("model.dcpinn")
    body = json.loads(Path("model.dcpinn").read_text().split("\n")[1])
    sides = np.diff(body["ansatz"]["patches"]["boxes"])
    assert sides.prod(axis=1).sum() < np.diff(list(model.domain.values())).prod()
    assert_agree(model, ["u", "u_x", "u_xyy"], points_in(model, beyond=1.0))


WIDE = np.concatenate([np.linspace(0, 25, 2001), np.geomspace(1e-200, 25, 500)])
NARROW = np.concatenate([WIDE / 25, 1 - np.geomspace(1e-16, 1, 100)])


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        *((name, WIDE) for name in ["sinh", "cosh", "tanh", "exp", "erf", "erfc"]),
        *((name, NARROW) for name in ["asin", "acos"]),
        *((name, NARROW * math.pi / 2) for name in ["sin", "cos", "tan"]),
        ("atan", np.concatenate([WIDE, 1 / WIDE[1:], [math.inf]])),
    ],
)
def test_each_function_keeps_its_digits_beside_pythons(rod, name, sizes):
    x = np.concatenate([sizes, -sizes])
    (got,) = run(session_of(rod.model, f"{name}(x)"), np.stack([x, x], 1)).values()
    np.testing.assert_allclose(got, list(map(getattr(math, name), x)), rtol=2e-13)


def test_many_periods(rod):
    assert_agree(rod.model, ["sin(1000*x)", "cos(1000*x - 500)"], points_in(rod.model))


def test_the_runtimes_optimiser_rounds_no_constant(rod):
    values = [
        "2 + 1.00000001*u",
        "u/0.99999999 - 1",
        "1e60*(x*1e-60 + 1e-61)",
        "0.1*u_x",
    ]
    assert_agree(rod.model, values, points_in(rod.model))


def test_the_graph_describes_itself_and_takes_any_count_of_points(rod):
    session = session_of(rod.model, ["u", "k", "x"])
    assert [(i.name, i.shape) for i in session.get_inputs()] == [("points", ["n", 2])]
    described = session.get_modelmeta().custom_metadata_map
    assert described == {"coordinates": "x,t", "ranges": "0:1,0:1"}
    for count in (0, 1):
        got = run(session, np.full((count, 2), 0.5))
        assert [value.shape for value in got.values()] == [(count,)] * 3
    assert (got["k"], got["x"]) == (0.1, 0.5)


@pytest.mark.parametrize("kind", ["network", "patches"])
def test_other_points_whole_integrals_and_complex_fields(kind):
    problem = {
        "domain": {"x": [0, 1], "t": [0, 1]},
        "fields": {"h": {"complex": True}, "u": {}},
        "equations": {"wave": "h_t = i*h", "drift": "u_t = x"},
        "conditions": {"h0": "h = x at t = 0", "u0": "u = x^2/4 at t = 0"},
    }
    model = dcpinn.train(problem, model=kind, steps=3).model
    moved = ["u(t, x)", "d(u(x/2, t^2), t)", "u(x, 0)", "u(1, 1)"]
    assert_agree(model, ["h", "abs(h)", "u/integral(u)", *moved], points_in(model))


@pytest.mark.parametrize("joined", [{}, {"smooth": True}, {"nearest": True}], ids=str)
@pytest.mark.parametrize("axes", ["x", "xy", "xyz"])
def test_tables_inside_their_grid_and_beyond(axes, joined):
    nodes = [[0, 0.25, 0.3, 0.5, 1], [0, 0.5, 0.75, 1], np.linspace(0, 1, 9)]
    grid = dict(zip(axes, np.meshgrid(*nodes[: len(axes)]), strict=True))
    grid["k"] = np.random.default_rng(0).normal(size=grid["x"].shape)
    np.savez("k.npz", **{name: array.ravel() for name, array in grid.items()})
    k = f"k({', '.join(axes)})"
    problem = {
        "domain": {name: [0, 1] for name in axes},
        "curves": {"k": {"file": "k.npz", "of": list(axes), **joined}},
        "fields": {"u": {}},
        "equations": {"fit": "u = x"},
    }
    model = dcpinn.train(problem, layers=[2], points=20, steps=1).model
    values = [k, k.replace("x", "0.4") + "*x", f"d({k}, x)", f"d({k}, x, {axes[-1]})"]
    assert_agree(model, values, points_in(model, beyond=0.5))


def test_what_has_no_form_is_refused_by_name(rod):
    with pytest.raises(dcpinn.InputError, match=r'"integral\(u, x\)", as .* integral'):
        rod.model.export("rod.onnx", ["u", "integral(u, x)"])
    assert not Path("rod.onnx").exists()


def test_patches_on_each_side_of_a_curved_interface():
    problem = {
        "domain": {"x": [-1, 1], "y": [-1, 1]},
        "fields": {"u": {}},
        "equations": {"flux": "div(if(x^2 + y^2 < 0.25, 10, 1)*grad(u)) = 0"},
        "conditions": {"walls": "u = x at boundary"},
    }
    model = dcpinn.train(problem, model="patches", steps=2).model
    assert_agree_with_derivatives(model, beyond=0.2)
