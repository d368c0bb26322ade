import json

import numpy as np
import pandas as pd
import pytest

import loadspec
from workshop import noise, periods, refusal, weather

HOURS = periods("2017-01-01", "2019-12-31", "hour")
T = weather(HOURS).shift(3).bfill() + noise(HOURS, 4, 25).rolling(40, min_periods=40).mean().bfill()
LOAD = 900 + 12 * (T - 14).abs() - 150 * np.cos(2 * np.pi * (HOURS.hour - 3) / 24) + noise(HOURS, 1, 9)


def spec(shop, load=LOAD, t=T, unit="degC", **equation):
    shop.supply("hour", load=load)
    shop.supply("hour", {"unit": unit}, t=t)
    return shop.spec(
        "hour",
        variables={"cubic": {"kind": "powers", "of": "t", "degree": 3}},
        equations={"e": {"target": "load", "terms": ["trend", "hour", "cubic"]} | equation},
        simulate={"period": 2020, "weather": {"series": "t", "years": [2018]}},
    )


def warnings(result):
    return {own.code: own.evidence for own in result.findings if own.severity == "warning"}


def test_sound_data_gets_no_warning_and_passes_strict(shop):
    assert not warnings(loadspec.simulate(spec(shop), strict=True))


@pytest.mark.parametrize(
    ("code", "changes", "evidence"),
    [
        ("short-history", {"sample": {"to": "2017-06-30"}}, {"rows": 4344}),
        ("level-break", {"load": LOAD * np.where(HOURS >= "2018-05-07", 0.85, 1)}, {"date": "2018-05-07"}),
        (
            "flat-line",
            {"load": LOAD.mask(HOURS.normalize() == "2018-02-03", 950)},
            {"from": "2018-02-03 00:00", "periods": 24},
        ),
        ("other-unit", {"t": T * 1.8 + 32}, {"unit": "degC"}),
        ("other-unit", {"unit": "degF"}, {"unit": "degF"}),
        ("shifted", {"t": T.shift(6).bfill()}, {"warmest_hour": 21}),
        ("shifted", {"t": T.shift(24).bfill()}, {"days": -1}),
    ],
)
def test_a_planted_fault_gets_its_code_and_evidence(shop, code, changes, evidence):
    assert evidence.items() <= warnings(loadspec.fit(spec(shop, **changes)))[code].items()


def test_weather_beyond_the_sample_is_reported_everywhere_and_refused_by_strict(shop):
    path, hotter, out = spec(shop), {"simulate.set.t": {"kind": "scale", "plus": 15}}, shop.folder / "out"
    assert "[extrapolation]" in refusal(loadspec.simulate, path, settings=hotter, out=out, strict=True)
    assert not out.exists()
    loadspec.simulate(path, settings=hotter, out=out)
    (found,) = pd.DataFrame(json.loads((out / "summary.json").read_text())["findings"]).query(
        "code == 'extrapolation'"
    )["evidence"]
    assert found["simulated"][1] == pytest.approx(T["2018"].max() + 15)
    assert "[extrapolation]" in (out / "report.html").read_text()
