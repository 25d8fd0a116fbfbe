import datetime
import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import dcpinn

TODAY = datetime.date(2024, 12, 31)


def black_scholes_call(strike, years, spot=100, rate=0.05, vol=0.2):
    spread, discount = vol * math.sqrt(years), math.exp(-rate * years)
    d1 = math.log(spot / discount / strike) / spread + spread / 2
    normal = NormalDist().cdf
    return spot * normal(d1) - discount * strike * normal(d1 - spread)


@pytest.fixture
def chain():
    return pd.DataFrame(
        {
            "expiry": pd.Timestamp(TODAY + datetime.timedelta(days)),
            "Basis": strike,
            "type": "call",
            "bid": black_scholes_call(strike, days / 365) - 0.05,
            "ask": black_scholes_call(strike, days / 365) + 0.05,
        }
        for days in (183, 365, 548)
        for strike in range(85, 120, 5)
    )


def test_a_frame_of_quotes_gives_their_volatility(chain):
    market = {"spot": 100, "rate": "5%", "dividend": 0, "date": TODAY}
    result = dcpinn.calibrate(chain, **market, columns={"strike": "Basis"}, steps=60)
    assert result.verdict == "solved" and result.proof
    assert result.details["quotes"]["kept"] == 21
    got = result.model.predict({"strike": [90, 100, 110], "maturity": 0.75})
    np.testing.assert_allclose(got["implied_vol"], 0.2, atol=1e-3)
    assert got["call"][1] == pytest.approx(black_scholes_call(100, 0.75), abs=0.03)


def test_a_mistake_names_the_argument(chain):
    with pytest.raises(dcpinn.InputError, match=r"^quotes: .*strike"):
        dcpinn.calibrate(chain.drop(columns="Basis"), spot=100, date=TODAY)
