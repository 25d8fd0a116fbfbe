"""Experiments, learnt laws and warm starts."""

import numpy as np
import pytest

import dcpinn

PROBLEM = """
domain.t = [0, 2]
experiments = { by = "run", constants = ["y0"] }
functions.r = { of = { Y = [0, 2] }, start = "Y" }
fields.y = {}
equations.decay = "y' = -r(y)"
conditions.charge = "y(0) = y0"
data.rows = { fit = ["y"] }
"""


@pytest.mark.parametrize("labels", [["low", "high"], [7, 3]])
def test_points_name_their_experiment(labels):
    t, y0 = np.repeat(np.linspace(0.1, 2, 20), 2), np.tile([1.0, 2.0], 20)
    data = {"rows": {"run": labels * 20, "y0": y0, "t": t, "y": y0 / (1 + y0 * t)}}
    cold = dcpinn.train(PROBLEM, data=data)
    model = cold.model
    assert model.experiments == [str(label) for label in labels]
    got = model.predict({"t": 1, "run": labels[::-1]})["y"]
    np.testing.assert_allclose(got, [2 / 3, 1 / 2], 1e-4)
    np.testing.assert_allclose(model.predict({"Y": [1, 1.5]})["r"], [1, 2.25], 1e-3)
    with pytest.raises(dcpinn.InputError, match="no run is named"):
        model.predict({"t": 1, "run": "other"})
    with pytest.raises(dcpinn.InputError, match="name each point's experiment"):
        model.predict({"t": 1})
    warm = dcpinn.train(PROBLEM, data=data, start_from=model)
    assert warm.details["steps"] < cold.details["steps"] / 2
