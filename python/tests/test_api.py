"""What a release has promised. Add to these lists; never take from them."""

import inspect

import pytest

import dcpinn

RUN = "out resume overwrite progress"
KEPT = {
    "train": ("problem", f"data constants preset {RUN}"),
    "calibrate": (
        "quotes",
        (
            "spot rate dividend curve date expiry root quoted_in expiry_unit "
            f"date_order columns holdout {RUN}"
        ),
    ),
    "load": ("path", ""),
    "Model.predict": ("self points values", ""),
    "Model.certify": ("self slack", "seconds terms residuals progress"),
    "Model.save": ("self path", ""),
    "Model.export": ("self path values", ""),
    "Proof": ("status bound reason at", ""),
    "InputError": ("message file line", ""),
}


@pytest.mark.parametrize("name", KEPT)
def test_a_released_call_still_binds(name):
    called = dcpinn
    for part in name.split("."):
        called = getattr(called, part)
    in_order, by_name = map(str.split, KEPT[name])
    parameters = inspect.signature(called).parameters
    assert list(parameters)[: len(in_order)] == in_order
    assert set(by_name) <= set(parameters)
    for added in list(parameters.values())[len(in_order) :]:
        assert added.default is not added.empty or added.kind is added.VAR_KEYWORD
