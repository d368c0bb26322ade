import re
import runpy

import pandas as pd

import loadspec
from workshop import noise, periods, weather


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.S)


def test_the_reference_is_current(root):
    generated = runpy.run_path(str(root / "docs/make_reference.py"))["reference"]()
    assert (root / "docs/reference.md").read_text(encoding="utf-8") == generated, "run `make schema`"


def test_the_readme_spec_and_the_python_example_run(root, shop, monkeypatch):
    hours = periods("2004-01-01", "2019-12-31", "hour").tz_localize("UTC") + pd.Timedelta(hours=5)
    t = weather(hours)
    table = pd.DataFrame({"demand_mw": 9000 + (t - 12) ** 2 + noise(hours, 1, 50), "dry_bulb_degf": t})
    table.shift(freq="h").to_csv(shop.folder / "history.csv", index_label="hour_ending", float_format="%.1f")
    shop.write("spec.yaml", blocks(root / "README.md", "yaml")[0])
    monkeypatch.chdir(shop.folder)
    names = {}
    exec(blocks(root / "docs/commands.md", "python")[0], names)
    assert len(names["forecast"].table) == 168
    assert len(names["simulation"].peaks.query("period == 'summer 2024'")) == 15


def test_the_example_of_dimensions_runs(root, shop):
    months = periods("2020-01-01", "2025-12-31", "month")
    pd.DataFrame({"residential_mwh": 7.0, "commercial_mwh": 5.0}, months).to_csv(
        shop.folder / "billing.csv", index_label="month"
    )
    text = "version: 1\nclock: {frequency: month}\n" + blocks(root / "docs/specs.md", "yaml")[1]
    assert loadspec.simulate(shop.write("spec.yaml", text)).paths()["total"].round(6).tolist() == [12] * 12
