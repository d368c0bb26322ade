"""Utility load forecasting from YAML specs. The functions here mirror the commands."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from loadspec.base.findings import EstimationError, Finding, InputError, LoadspecError

if TYPE_CHECKING:
    from loadspec.api.backtesting import Backtest, backtest
    from loadspec.api.checking import validate
    from loadspec.api.comparing import Comparison, compare
    from loadspec.api.fitting import Fit, fit
    from loadspec.api.fleets import Fleet, fleet
    from loadspec.api.forecasting import Forecast, forecast
    from loadspec.api.inspecting import Inspection, inspect
    from loadspec.api.operating import Operation
    from loadspec.api.simulating import Simulation, simulate

__all__ = [
    "Backtest",
    "Comparison",
    "EstimationError",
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
    "fit",
    "fleet",
    "forecast",
    "inspect",
    "simulate",
    "validate",
]

# Imported on first use, so that `loadspec validate` does not wait for pandas.
_MODULES = {
    "validate": "checking",
    "Backtest": "backtesting",
    "backtest": "backtesting",
    "Comparison": "comparing",
    "compare": "comparing",
    "Fit": "fitting",
    "fit": "fitting",
    "Fleet": "fleets",
    "fleet": "fleets",
    "Forecast": "forecasting",
    "forecast": "forecasting",
    "Inspection": "inspecting",
    "inspect": "inspecting",
    "Operation": "operating",
    "Simulation": "simulating",
    "simulate": "simulating",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'loadspec' has no attribute '{name}'")
        return getattr(import_module(f"loadspec.api.{_MODULES[name]}"), name)
