"""Utility load forecasting from YAML specs. The functions here mirror the commands."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from loadspec.base.findings import EstimationError, Finding, InputError, LoadspecError

if TYPE_CHECKING:
    from loadspec.api.backtesting import Backtest, backtest
    from loadspec.api.comparing import Comparison, compare
    from loadspec.api.diffing import Difference, diff
    from loadspec.api.explaining import Explanation, explain, models
    from loadspec.api.exporting import export
    from loadspec.api.fitting import Fit, fit
    from loadspec.api.fleets import Fleet, fleet
    from loadspec.api.forecasting import Forecast, forecast
    from loadspec.api.inspecting import Inspection, inspect
    from loadspec.api.operating import Operation
    from loadspec.api.simulating import Simulation, simulate
    from loadspec.api.validating import validate

__all__ = [
    "Backtest",
    "Comparison",
    "Difference",
    "EstimationError",
    "Explanation",
    "Finding",
    "Fit",
    "Fleet",
    "Forecast",
    "InputError",
    "Inspection",
    "LoadspecError",
    "Operation",
    "Simulation",
    "backtest",
    "compare",
    "diff",
    "explain",
    "export",
    "fit",
    "fleet",
    "forecast",
    "inspect",
    "models",
    "simulate",
    "validate",
]

# Imported on first use, so that `loadspec validate` does not wait for pandas.
_MODULES = {
    "backtesting": ("Backtest", "backtest"),
    "validating": ("validate",),
    "comparing": ("Comparison", "compare"),
    "diffing": ("Difference", "diff"),
    "explaining": ("Explanation", "explain", "models"),
    "exporting": ("export",),
    "fitting": ("Fit", "fit"),
    "fleets": ("Fleet", "fleet"),
    "forecasting": ("Forecast", "forecast"),
    "inspecting": ("Inspection", "inspect"),
    "operating": ("Operation",),
    "simulating": ("Simulation", "simulate"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module in (module for module, names in _MODULES.items() if name in names):
            return getattr(import_module(f"loadspec.api.{module}"), name)
        raise AttributeError(f"module 'loadspec' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
