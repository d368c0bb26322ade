"""Writing a starter project for a library model."""

import json
from datetime import date
from pathlib import Path

import jinja2
import pandas as pd

from loadspec.base import units
from loadspec.base.clock import ADJECTIVE, Array, Frequency, Grid
from loadspec.base.findings import Finding, InputError, listed, suggest
from loadspec.compiler.definition import Input
from loadspec.outputs.folder import staged
from loadspec.spec.library import library
from loadspec.spec.project import open_project
from loadspec.spec.schema import Spec
from loadspec.starter.generate import UNITS, Region
from loadspec.variables.calendar import Event

DEMO_MODEL = "aeso/capacity"

_FIRST_YEAR, _FIRST_LOAD_YEAR, _LAST_YEAR = 1994, 2016, 2025


def write_project(model: str, folder: Path, seed: int) -> Path:
    """Write a spec and its generated data, and return the spec's path. A file that differs is never replaced."""
    models = library()
    if model not in models:
        raise InputError(Finding("argument", f"no library model is named '{model}'. {suggest(model, models)}"))
    project = open_project(models[model])
    spec = project.spec
    hours = spec.clock.between(date(_FIRST_YEAR, 1, 1), date(_LAST_YEAR, 12, 31), "hour")
    region = Region(hours, project.graph.holidays.days(), seed)
    files, entries = {}, []
    for (label, frequency), inputs in _group(spec.inputs).items():
        name = f"{label}_{ADJECTIVE[frequency]}"
        grid = hours.covering(frequency)
        table = pd.DataFrame({own: _generate(region, needed, frequency) for own, needed in inputs.items()})
        table.insert(0, "time", _stamps(grid))
        first = date(_FIRST_LOAD_YEAR if label == "load" else _FIRST_YEAR, 1, 1)
        table = table.iloc[spec.clock.between(first, first, frequency).start - grid.start :]
        files[f"generated_{name}.csv"] = table.to_csv(index=False, float_format="%.1f", lineterminator="\n")
        entries.append({"name": name, "frequency": frequency, "inputs": inputs, "driver": label == "drivers"})
    temperatures = [name for name, needed in spec.inputs.items() if needed.quantity == "temperature"]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("loadspec.starter", "."), trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["quoted"] = json.dumps
    files["spec.yaml"] = environment.get_template("spec.yaml.j2").render(
        model=model,
        spec=spec,
        seed=seed,
        entries=entries,
        units=UNITS,
        weather=spec.simulate.weather.series if spec.simulate.weather else temperatures,
        past_events=_past_events(spec),
        first_load_year=_FIRST_LOAD_YEAR,
        last_year=_LAST_YEAR,
    )
    _write(files, folder)
    return folder / "spec.yaml"


def _past_events(spec: Spec) -> list[str]:
    """The model's optional events that ended before the generated load starts."""
    events = {name: own for name, own in spec.variables.items() if isinstance(own, Event) and name in spec.inputs}
    return [
        name
        for name, event in events.items()
        if all(own.last and own.last.year < _FIRST_LOAD_YEAR for dates in event.columns for own in dates)
    ]


def _group(inputs: dict[str, Input]) -> dict[tuple[str, Frequency], dict[str, Input]]:
    """The inputs that share a file."""
    groups: dict[tuple[str, Frequency], dict[str, Input]] = {}
    for name, needed in inputs.items():
        if needed.quantity in UNITS:
            label = {"load": "load", "temperature": "weather"}.get(needed.quantity, "drivers")
            groups.setdefault((label, needed.frequency[0]), {})[name] = needed
    return groups


def _stamps(grid: Grid) -> list[str]:
    """The start of each period on the spec's clock."""
    precision = {"hour": "m", "day": "D", "year": "Y"}.get(grid.frequency, "M")
    return [*grid.wall.astype("datetime64[s]").astype(f"datetime64[{precision}]").astype(str)]


def _generate(region: Region, needed: Input, frequency: Frequency) -> Array:
    assert needed.quantity
    values, unit = region.series(needed.quantity, frequency), UNITS[needed.quantity]
    return units.convert(values, unit, needed.unit) if needed.unit and units.clash(unit, needed.unit) else values


def _write(files: dict[str, str], folder: Path) -> None:
    content = {name: text.encode() for name, text in files.items()}
    if changed := [
        name for name in files if (folder / name).is_file() and (folder / name).read_bytes() != content[name]
    ]:
        message = f"this folder has other versions of {listed(changed)}. Choose another folder, or remove them."
        raise InputError(Finding("would-replace", message, file=str(folder)))
    with staged(folder) as scratch:
        for name, own in content.items():
            (scratch / name).write_bytes(own)
