import re
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import loadspec
from loadspec.cli import app
from workshop import noise, periods, refusal, weather

DAYS = periods("2016-01-01", "2019-12-31")
T = weather(DAYS)


def fleet(shop, count=4, **blocks):
    members = [f"s{i}" for i in range(count)]
    for i, member in enumerate(members):
        (100 + i * T + noise(DAYS, i)).rename("mw").to_csv(shop.folder / f"{member}.csv")
    shop.supply(t=T)
    shop.data["load"] = {"file": "{site}.csv", "time": "time", "columns": {"load": "mw"}}
    equation = {"target": "load", "terms": ["t"], "overrides": {"s2": {"terms": ["t", "trend"]}}}
    plan = {"period": 2020, "weather": {"series": "t", "years": [2017, 2018]}} | blocks.pop("simulate", {})
    return shop.spec(dimensions={"site": members}, fleet="site", equations={"e": equation}, simulate=plan, **blocks)


def table(folder, name):
    return pd.read_parquet(folder / name).astype({"site": str}).sort_values("site", kind="stable", ignore_index=True)


def test_a_fleet_gives_what_one_graph_would_keeps_the_rest_when_one_fails_and_resumes(shop):
    spec, out = fleet(shop), shop.folder / "out"
    together, good = loadspec.simulate(spec).paths(), (shop.folder / "s1.csv").read_text()
    shop.write("s1.csv", good.replace("2017-03-01,", "2017-03-01,x"))
    done = CliRunner().invoke(app, ["simulate", str(spec), "--out", str(out)])
    assert (done.exit_code, bool(re.search(r"s1.csv:427: site s1: 'x", done.stderr))) == (2, True)
    assert pd.read_csv(out / "fleet.csv")["status"].tolist() == [0, 2, 0, 0]
    assert table(out, "paths")["site"].unique().tolist() == ["s0", "s2", "s3"]

    def stop(message):
        raise KeyboardInterrupt

    shop.write("s1.csv", good)
    (shop.folder / "s3.csv").touch()
    with pytest.raises(KeyboardInterrupt):
        loadspec.fleet(spec, out=out, workers=1, progress=stop)
    result = loadspec.fleet(spec, out=out, workers=1)
    assert (result.resumed, result.findings) == (3, [])
    for member, own in table(out, "paths").groupby("site"):
        np.testing.assert_allclose(own["e"], together[f"e.{member}"])
    assert table(out, "coefficients").groupby("site").size().tolist() == [2, 2, 3, 2]
    assert "folder of its own" in refusal(loadspec.fleet, spec, out=shop.folder)


def test_nothing_may_span_a_fleet(shop):
    (finding,) = loadspec.validate(fleet(shop, variables={"all": {"kind": "sum", "of": "e", "over": "site"}}))
    assert (finding.code, finding.path) == ("fleet", ("variables", "all", "over"))
    (finding,) = loadspec.validate(fleet(shop), settings=["equations.e.overrides.s3.terms=[nothing]"])
    assert "no series is named 'nothing'" in finding.message


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(shop):
    distributed = pytest.importorskip("distributed")
    spec = fleet(shop, 16, simulate={"draws": {"count": 2, "residuals": "resampled"}})
    with ExitStack() as stack:
        cluster = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            processes=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", "1"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        cluster.wait_for_workers(2, timeout=60)

        def kill_one(message):
            if "Finished 5 " in message:
                assert any(own.processing for own in cluster.scheduler.workers.values())
                workers[0].kill()

        result = loadspec.fleet(spec, out=shop.folder / "dask", scheduler=address, progress=kill_one)
        assert (workers[0].poll() is not None, result.table["status"].max()) == (True, 0)
    loadspec.fleet(spec, out=shop.folder / "local")
    for name in ("paths", "peaks", "coefficients"):
        pd.testing.assert_frame_equal(
            table(shop.folder / "dask", name), table(shop.folder / "local", name), check_exact=True
        )
    errors = (
        table(shop.folder / "local", "paths").query("weather_year == 2017").groupby(["site", "time"])["e"].agg(np.ptp)
    )
    assert errors.unstack(0).corr().iloc[0, 1:].abs().max() < 0.3


def test_each_member_is_checked_on_the_reports_backtest(shop):
    checks = {"close": {"kind": "score", "basis": "backtest", "metric": "rmse", "at_most": 2}}
    spec = fleet(shop, 3, checks=checks, report={"backtest": {"years": 2019}})
    (100 + noise(DAYS, 0, 5)).rename("mw").to_csv(shop.folder / "s1.csv")
    assert loadspec.fleet(spec, command="fit", out=shop.folder / "out", workers=1).table["status"].tolist() == [0, 2, 0]
