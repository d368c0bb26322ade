"""Speed and memory beside statsmodels' formula interface, measured in one run.

    python benchmarks/run.py [--data DIR]

With a data folder (or LOADSPEC_DATA) the model is examples/alberta/aeso.yaml; without one it is the same
model on generated data. Each side runs in a process of its own, so that peak memory is its alone. The exit
status is 1 if a target is missed.
"""

import argparse
import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from statistics import median
from typing import Any

from loadspec.base.executor import working

ROOT = Path(__file__).resolve().parents[1]

_CUBIC, _RECENT = "(T + I(T**2) + I(T**3))", "(TA + I(TA**2) + I(TA**3))"
FORMULA = (
    "load ~ E + C(M) + E:C(M) + C(W):C(H) + E:C(W):C(H) + DST:C(W):C(H)"
    f" + E:C(M):{_CUBIC} + E:C(H):{_CUBIC} + E:C(M):{_RECENT} + E:C(H):{_RECENT}"
    " + S:C(M):C(W) + O:C(M) + D"
)
SERIES = {
    "load": "load",
    "E": "economy",
    "M": "month",
    "W": "day",
    "H": "hour",
    "DST": "dst",
    "T": "temperature",
    "TA": "recent_temperature",
    "S": "sunlight",
    "O": "oil_sands",
    "D": "events",
}


def timed(job: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median seconds of a job, and its last result."""
    seconds, result = [], None
    for _ in range(repeats):
        result = None
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss carries over from the parent process
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def ours(spec: str, data: str | None, scratch: Path) -> dict[str, float]:
    """From records in memory: every variable, the design, the solution, standard errors and scores."""
    from loadspec.api.run import Run, quiet
    from loadspec.compiler.learning import learn
    from loadspec.studies.fit import assess
    from loadspec.studies.simulate import Simulator
    from loadspec.studies.tables import gather

    run = Run(spec, data, ())
    run.read(quiet)
    run.learn(quiet)
    settings = run.project.spec
    fit, fits = timed(lambda: assess(learn(run.project.graph, run.data.records), settings.score_weights), 5)
    figures = {"fit": fit, "fit_mb": peak_megabytes(), "loglik": fits["demand"].summary["loglik"]}
    paths = Simulator(run.history, settings.simulate).weights.size
    simulate, _ = timed(lambda: gather(Simulator(learnt_only(run.history), settings.simulate)), 5)
    return figures | {"path": simulate / paths, "paths": paths, "rows": fits["demand"].summary["nobs"]}


def diagnose(spec: str, data: str | None, scratch: Path) -> dict[str, float]:
    """The whole of `loadspec.fit` with the three Diagnose rules, trying every lag of the preceding day."""
    import loadspec

    file = scratch / "diagnose.yaml"
    rules = [
        {"rule": "recency", "of": "temperature", "lags": list(range(1, 25))},
        {"rule": "weekend"},
        {"rule": "holiday"},
    ]
    content = {"extends": [spec, "aeso/process"], "equations": {"demand": {"select": {"rules": rules}}}}
    file.write_text(json.dumps(content))
    seconds, summary = timed(lambda: loadspec.fit(file, data=data).summary, 1)
    return {"seconds": seconds, "candidates": summary["selection"]["demand"]["candidates"]}


def learnt_only(history: Any) -> Any:
    """The fitted model with nothing cached, so that each repeat does all of the work."""
    return type(history)(history.graph, history.records, history.states)


def whole_simulation(spec: str, data: str | None, scratch: Path) -> dict[str, float]:
    """Reading, fitting, simulating and writing everything, as the command does."""
    import loadspec

    seconds, _ = timed(lambda: loadspec.simulate(spec, data=data, out=scratch / "results"), 1)
    return {"seconds": seconds, "mb": peak_megabytes()}


def prepare_peer(spec: str, data: str | None, scratch: Path) -> dict[str, float]:
    """The peer is handed its regressors ready-made: the sample, and one path's five years."""
    import pandas as pd

    from loadspec.api.run import Run, quiet

    run = Run(spec, data, ())
    run.read(quiet)
    run.learn(quiet)
    sample, period = run.fits["demand"].grid, run.project.spec.simulate.period
    assert period
    future = period.grid(sample.clock, "hour")
    frames = [
        pd.DataFrame({own: run.history.values(key, grid) for own, key in SERIES.items()}) for grid in (sample, future)
    ]
    frames[1][["T", "TA"]] = frames[0][["T", "TA"]].iloc[: len(future)]
    frames[0].to_pickle(scratch / "sample.pickle")
    frames[1].drop(columns="load").to_pickle(scratch / "future.pickle")
    return {}


def peer(spec: str, data: str | None, scratch: Path) -> dict[str, float]:
    import pandas as pd
    import statsmodels.formula.api as smf

    sample, future = (pd.read_pickle(scratch / f"{name}.pickle") for name in ("sample", "future"))
    fit, results = timed(lambda: smf.ols(FORMULA, sample).fit(), 1)
    figures = {"fit": fit, "fit_mb": peak_megabytes(), "loglik": results.llf}
    path, predicted = timed(lambda: results.predict(future), 3)
    assert predicted.notna().all()
    return figures | {"path": path}


def scaling(spec: str, data: str | None, scratch: Path) -> dict[str, float]:
    """`loadspec.fit` from files, reading included, on 7 and on 70 years of generated data."""
    from datetime import date

    import pandas as pd

    import loadspec
    from loadspec.base.clock import Clock
    from loadspec.data.calendar import Calendar
    from loadspec.starter.generate import Region

    clock = Clock(frequency="hour", zone="America/Edmonton", daylight_saving=False)
    quantities = {"gdp": "output", "population": "population", "employment": "employment", "oil_sands": "production"}
    figures = {}
    for years in (7, 70):
        hours = clock.between(date(2023 - years, 1, 1), date(2022, 12, 31), "hour")
        region = Region(hours, Calendar(holidays=["CA-AB"]).resolve().days(), 0)
        entries = {}
        for frequency, names in (("hour", {"load": "load", "temperature": "temperature"}), ("month", quantities)):
            table = pd.DataFrame({name: region.series(own, frequency) for name, own in names.items()})
            table.index = hours.covering(frequency).times.tz_localize(None)
            table.to_csv(scratch / f"{frequency}.csv", float_format="%.1f")
            columns = {name: name for name in names}
            entries[frequency] = {
                "file": f"{frequency}.csv",
                "time": "time",
                "frequency": frequency,
                "columns": columns,
            }
        (scratch / "scaling.yaml").write_text(json.dumps({"extends": "aeso/capacity", "data": entries}))
        figures[str(years)], _ = timed(lambda: loadspec.fit(scratch / "scaling.yaml").summary, 5)
    return figures


JOBS = {job.__name__: job for job in (ours, whole_simulation, prepare_peer, peer, scaling, diagnose)}


def start_up(spec: str) -> tuple[float, float]:
    """Seconds for `loadspec validate` and for `import pandas`, as whole processes, taken in turns."""
    commands = ([sys.executable, "-m", "loadspec", "validate", spec], [sys.executable, "-c", "import pandas"])
    rounds = [
        [timed(lambda own=own: subprocess.run(own, check=True, capture_output=True), 1)[0] for own in commands]
        for _ in range(9)
    ]
    return median(own[0] for own in rounds), median(own[1] for own in rounds)


def compare(data: str | None, scratch: Path) -> bool:
    spec = str(ROOT / "examples/alberta/aeso.yaml" if data else scratch / "spec.yaml")
    if not data:
        subprocess.run(
            [sys.executable, "-m", "loadspec", "init", "aeso/capacity", scratch], check=True, capture_output=True
        )
        Path(spec).write_text(
            Path(spec).read_text().replace("2016-01-01, to: 2025-12-31", "2016-01-01, to: 2022-09-30")
        )

    def measure(job: str) -> dict[str, float]:
        command = [sys.executable, __file__, "--data", data or "", "--job", job, spec, str(scratch)]
        return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))

    we, whole, _, they, growth, search = map(measure, JOBS)
    validate, pandas = start_up(spec)
    if abs(we["loglik"] / they["loglik"] - 1) > 1e-6:
        raise SystemExit(f"The two sides fitted different models: log-likelihoods {we['loglik']}, {they['loglik']}.")
    if data and search["candidates"] < 150:
        raise SystemExit(f"Diagnose tried only {search['candidates']} candidates, and the target is for 150 or more.")
    rows = [
        ("Fit, seconds", we["fit"], they["fit"], 1 / 25),
        ("Fit, peak MB", we["fit_mb"], they["fit_mb"], 1 / 4),
        ("One path, milliseconds", 1000 * we["path"], 1000 * they["path"], 1 / 200),
        ("All paths written, peak MB (peer: 1 GB)", whole["mb"], 1000, 1),
        ("Fit on 70 years, seconds (peer: on 7)", growth["70"], growth["7"], 12),
        (f"Diagnose of {search['candidates']}, seconds (peer: one fit)", search["seconds"], they["fit"], 2),
        ("validate, seconds (peer: import pandas)", validate, pandas, 2),
    ]
    source = "Alberta" if data else "generated data"
    machine = f"{os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{source}: {we['rows']:,} rows, {we['paths']} paths; {machine}")
    print(f"{'':42}{'loadspec':>10}{'peer':>10}{'ratio':>10}{'target':>10}")
    for name, own, other, target in rows:
        ratio, limit = (f"1/{1 / value:.1f}" if value < 0.5 else f"{value:.2f}" for value in (own / other, target))
        print(
            f"{name:42}{own:10.2f}{other:10.2f}{ratio:>10}{limit:>10}  {'met' if own / other <= target else 'MISSED'}"
        )
    print(f"The whole simulation, from reading to the report, took {whole['seconds']:.1f} s.")
    return all(own / other <= target for _, own, other, target in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Speed and memory beside statsmodels.")
    parser.add_argument("--data", default=os.environ.get("LOADSPEC_DATA"), help="the folder that holds alberta/")
    parser.add_argument("--job", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        job, spec, scratch = arguments.job
        with nullcontext() if job == "peer" else working(None):
            print(json.dumps(JOBS[job](spec, arguments.data or None, Path(scratch))))
        return
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if compare(arguments.data or None, Path(scratch)) else 1)


if __name__ == "__main__":
    main()
