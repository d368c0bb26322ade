"""The commands. Each imports what it needs when it runs, so that the others start quickly."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import loadspec
from loadspec.base.findings import bad_argument
from loadspec.cli.terminal import guarded, progress, show

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The YAML spec.", show_default=False)]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder of the data files.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the spec.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. Default: results/SPEC/COMMAND.")]
Model = Annotated[Path | None, typer.Option(metavar="DIR", help="Use an earlier fit instead of fitting.")]
SpecFiles = Annotated[list[Path], typer.Argument(metavar="SPEC...", help="The YAML specs.", show_default=False)]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all, up to 8.")]
Years = Annotated[str | None, typer.Option(metavar="FROM-TO", help="Test on each of these years: 2017-2019.")]
Months = Annotated[str | None, typer.Option(metavar="FROM:TO", help="Test on each of these months: 2019-01:2019-12.")]
Origins = Annotated[str | None, typer.Option(metavar="TIME,...", help="Test from each of these times, over --horizon.")]
Horizon = Annotated[str | None, typer.Option(metavar="SPAN", help="How far from each origin: 24h, 7d, 18mo or 5y.")]
Holdout = Annotated[str | None, typer.Option(metavar="SPAN", help="Test on the end of the sample: 1y, 6mo or 28d.")]
Every = Annotated[str | None, typer.Option(metavar="SPAN", help="Forecast over --horizon this often in each fold: 1d.")]
StartHour = Annotated[int | None, typer.Option(metavar="H", help="The hour at which those start. Default: 0.")]
TrainYears = Annotated[int | None, typer.Option(metavar="N", help="Train on this many years before each fold.")]
Upstream = Annotated[Literal["predicted", "actual"], typer.Option(help="What an equation reads of others' targets.")]
Strict = Annotated[bool, typer.Option("--strict", help="Treat warnings as errors.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run a fleet on this Dask cluster.")]
Weather = Annotated[Literal["actual", "simulated"], typer.Option(help="Withhold the weather, and score a simulation.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of a failure.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("loadspec"))
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    debug: Debug = False,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Utility load forecasting from YAML specs. Start with `loadspec demo`."""
    context.obj = debug


def _folder(out: Path | None, spec: Path, command: str) -> Path:
    return out or Path("results") / spec.stem / command


def _run_any_fleet(spec: Path, scheduler: str | None, model: Path | None = None, **options: Any) -> None:
    """If the spec is a fleet's, run it and exit with the worst of its members' statuses."""
    from loadspec.spec.composing import compose

    if scheduler or compose(spec, options["settings"]).value.get("fleet"):
        if model:
            raise bad_argument("--model", "a fleet fits its own members. Leave this out.")
        result = loadspec.fleet(spec, scheduler=scheduler, progress=progress, **options)
        show(result.findings[:20], result._digests(), None)
        print(f"\nWrote {options['out']}.")
        raise SystemExit(int(result.table["status"].max()))


@app.command()
def validate(
    context: typer.Context,
    specs: SpecFiles,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Not read: specs are checked alone.")] = None,
    settings: Set = None,
    debug: Debug = False,
) -> None:
    """Check specs, without their data, and list every fault."""
    with guarded(debug or context.obj):
        faulty = False
        for spec in specs:
            findings = loadspec.validate(spec, settings=settings or [])
            failed = any(finding.severity == "error" for finding in findings)
            print(*findings, *([] if failed else [f"{spec}: valid"]), sep="\n")
            faulty |= failed
    raise typer.Exit(2 if faulty else 0)


@app.command()
def inspect(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file.", show_default=False)],
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    debug: Debug = False,
) -> None:
    """Say what a data file holds, and print the blocks of a spec that read it."""
    with guarded(debug or context.obj):
        result = loadspec.inspect(file, sheet=sheet)
        print(*(f"{name.capitalize()}: {fact}" for name, fact in result.facts.items()), sep="\n")
        show(result.findings, result._digests(), None)
        print(f"\n{result.yaml}", end="")


@app.command()
def fit(
    context: typer.Context,
    spec: SpecFile,
    data: Data = None,
    settings: Set = None,
    out: Out = None,
    strict: Strict = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    debug: Debug = False,
) -> None:
    """Estimate the equations and score them in sample."""
    folder = _folder(out, spec, "fit")
    with guarded(debug or context.obj):
        _run_any_fleet(
            spec,
            scheduler,
            command="fit",
            out=folder,
            data=data,
            settings=settings or [],
            strict=strict,
            workers=workers,
        )
        result = loadspec.fit(
            spec, data=data, settings=settings or [], out=folder, strict=strict, workers=workers, progress=progress
        )
        show(result.findings, result._digests(), folder)


@app.command()
def forecast(
    context: typer.Context,
    spec: SpecFile,
    at: Annotated[str, typer.Option(metavar="TIME", help="The first period, such as 2019-07-01T00:00.")],
    horizon: Annotated[str | None, typer.Option(metavar="SPAN", help="How far: 24h, 7d, 2w, 18mo, 4q or 5y.")] = None,
    data: Data = None,
    settings: Set = None,
    model: Model = None,
    out: Out = None,
    strict: Strict = False,
    workers: Workers = None,
    debug: Debug = False,
) -> None:
    """Predict from a time on, with the weather and drivers that the data gives."""
    folder = _folder(out, spec, "forecast")
    with guarded(debug or context.obj):
        result = loadspec.forecast(
            spec,
            at=at,
            horizon=horizon,
            data=data,
            settings=settings or [],
            model=model,
            out=folder,
            strict=strict,
            workers=workers,
            progress=progress,
        )
        show(result.findings, result._digests(), folder)


@app.command()
def simulate(
    context: typer.Context,
    spec: SpecFile,
    data: Data = None,
    settings: Set = None,
    model: Model = None,
    out: Out = None,
    strict: Strict = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    debug: Debug = False,
) -> None:
    """Run every weather year under every scenario, and tabulate the peaks."""
    folder = _folder(out, spec, "simulate")
    with guarded(debug or context.obj):
        _run_any_fleet(
            spec, scheduler, model, out=folder, data=data, settings=settings or [], strict=strict, workers=workers
        )
        result = loadspec.simulate(
            spec,
            data=data,
            settings=settings or [],
            model=model,
            out=folder,
            strict=strict,
            workers=workers,
            progress=progress,
        )
        show(result.findings, result._digests(), folder)


@app.command()
def backtest(
    context: typer.Context,
    spec: SpecFile,
    years: Years = None,
    months: Months = None,
    origins: Origins = None,
    horizon: Horizon = None,
    holdout: Holdout = None,
    every: Every = None,
    start_hour: StartHour = None,
    train_years: TrainYears = None,
    weather: Weather = "actual",
    upstream: Upstream = "predicted",
    data: Data = None,
    settings: Set = None,
    out: Out = None,
    strict: Strict = False,
    workers: Workers = None,
    debug: Debug = False,
) -> None:
    """Score the model on periods that it has not seen."""
    folder = _folder(out, spec, "backtest")
    with guarded(debug or context.obj):
        result = loadspec.backtest(
            spec,
            years=years,
            months=months,
            origins=origins,
            horizon=horizon,
            holdout=holdout,
            every=every,
            start_hour=start_hour,
            train_years=train_years,
            weather=weather,
            upstream=upstream,
            data=data,
            settings=settings or [],
            out=folder,
            strict=strict,
            workers=workers,
            progress=progress,
        )
        show(result.findings, result._digests(), folder)


@app.command()
def compare(
    context: typer.Context,
    specs: SpecFiles,
    years: Years = None,
    months: Months = None,
    origins: Origins = None,
    horizon: Horizon = None,
    holdout: Holdout = None,
    every: Every = None,
    start_hour: StartHour = None,
    train_years: TrainYears = None,
    upstream: Upstream = "predicted",
    data: Data = None,
    settings: Set = None,
    out: Out = None,
    strict: Strict = False,
    workers: Workers = None,
    debug: Debug = False,
) -> None:
    """Score several specs, or a spec's grid of variants: in sample, and on any test periods given."""
    folder = _folder(out, specs[0], "compare")
    with guarded(debug or context.obj):
        result = loadspec.compare(
            specs,
            years=years,
            months=months,
            origins=origins,
            horizon=horizon,
            holdout=holdout,
            every=every,
            start_hour=start_hour,
            train_years=train_years,
            upstream=upstream,
            data=data,
            settings=settings or [],
            out=folder,
            strict=strict,
            workers=workers,
            progress=progress,
        )
        show(result.findings, result._digests(), folder)


@app.command()
def init(
    context: typer.Context,
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A library model, such as aeso/capacity.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the project.")],
    seed: Annotated[int, typer.Option(min=0, help="The seed of the generated data.")] = 0,
    debug: Debug = False,
) -> None:
    """Start a project: a commented spec for a library model, and generated data to try it on."""
    with guarded(debug or context.obj):
        from loadspec.starter.project import write_project

        spec = write_project(model, folder, seed)
        print(f"Wrote {spec} and generated data. Its first lines have the commands to run.")


@app.command()
def demo(
    context: typer.Context,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the project.")] = Path("demo"),
    debug: Debug = False,
) -> None:
    """Write an example project with generated data, then fit and simulate it."""
    with guarded(debug or context.obj):
        from loadspec.starter.project import DEMO_MODEL, write_project

        progress("Generating data")
        spec, fitted, simulated = (
            write_project(DEMO_MODEL, out, 0),
            out / "results/fit",
            out / "results/simulate",
        )
        findings = loadspec.fit(spec, out=fitted, progress=progress).findings
        result = loadspec.simulate(spec, model=fitted, out=simulated, progress=progress)
        show(list(dict.fromkeys(findings + result.findings)), result._digests(), simulated)
        print(f"The data is generated, not measured. The spec is {spec}.")


@app.command()
def schema(
    context: typer.Context,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write loadspec.schema.json here.")] = None,
    debug: Debug = False,
) -> None:
    """Print the JSON Schema of specs, for editors."""
    with guarded(debug or context.obj):
        from loadspec.spec.schema import json_schema

        if out is None:
            sys.stdout.write(json_schema())
            return
        from loadspec.outputs.staging import staged

        with staged(out, results=False) as folder:
            (folder / "loadspec.schema.json").write_text(json_schema(), encoding="utf-8", newline="\n")
