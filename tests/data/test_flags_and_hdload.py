import numpy as np

from workshop import refusal

ROWS = "time,x,quality\n2019-01-01 00:00,few,ok\n2019-01-01 01:00,???,BAD\n2019-01-01 02:00,OVC,Manual\n"
HDLOAD = "; a comment\n;$POINTS='Stn,MW'\n;$STARTTIME=2019-11-03 00:00:00\n1 2\t3 ; the repeated hour\n\n4.5\n"
NEW_YORK = {"frequency": "hour", "zone": "America/New_York"}


def test_codes_become_numbers_and_flagged_samples_are_left_out(shop):
    column = {"column": "x", "codes": {"FEW": 19, "OVC": 100}}
    for flags in ({"bad_where": {"quality": "bad"}}, {"good_where": {"quality": ["OK", "manual"]}}):
        np.testing.assert_array_equal(shop.read(ROWS, columns={"x": column | flags})[0], [19, np.nan, 100])
    assert "in.csv:3: '???'" in refusal(shop.read, ROWS, columns={"x": column})


def test_hdload_values_are_consecutive_real_hours(shop):
    entry = {"format": "hdload", "time": None, "columns": {"x": "Stn,MW"}}
    for text in (HDLOAD, HDLOAD.replace("POINTS", "POINT")):
        values = shop.read(text, NEW_YORK, **entry)[0]
        assert (values.tolist(), values.index.hour.tolist()) == ([1, 2, 3, 4.5], [0, 1, 1, 2])
    assert "in.csv:6: '4.x'" in refusal(shop.read, HDLOAD.replace("4.5", "4.x"), **entry)
    assert "$POINT" in refusal(shop.read, HDLOAD.replace("$POINTS", ""), **entry)
    assert "format: hdload" in refusal(shop.read, HDLOAD)
