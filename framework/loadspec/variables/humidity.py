"""Variables of humidity and wind. Vapour pressure is by Magnus's formula, with Alduchov and Eskridge's constants."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from loadspec.base import units
from loadspec.base.clock import Array
from loadspec.variables.kind import Fault, Inputs, Kind, Need, Setting, Signature, finest

_QUANTITIES = {"temperature": "degC", "dew_point": "degC", "wind": "m/s", "humidity": None}


def vapour_pressure(dew_point: Array) -> Array:
    """In hPa, from Celsius."""
    return np.asarray(6.1094 * np.exp(17.625 * dew_point / (243.04 + dew_point)))


class OfAir(Kind):
    """A temperature that is worked out in metric units, and given in the unit of `temperature`."""

    temperature: str
    """The air temperature, with its unit stated."""

    def needs(self) -> list[Need]:
        return [Need(ref, (key,)) for key in _QUANTITIES if (ref := getattr(self, key, None))]

    def signature(self, setting: Setting) -> Signature:
        for need in self.needs():
            unit = _QUANTITIES[str(need.path[0])]
            if unit and units.quantity_of(setting.signature(need.ref).unit) != units.quantity_of(unit):
                raise Fault(f"'{need.ref}' needs a unit, such as {unit}. State it.", *need.path, code="unit")
        return Signature(finest(setting, (own.ref for own in self.needs())), setting.signature(self.temperature).unit)

    def metric(self, inputs: Inputs, key: str) -> Array:
        ref = getattr(self, key)
        return units.convert(inputs.read(ref), inputs.signature(ref).unit or "", _QUANTITIES[key] or "")

    def in_own_unit(self, inputs: Inputs, celsius: Array) -> Array:
        return units.convert(celsius, "degC", inputs.signature(self.temperature).unit or "")


class DewPoint(OfAir):
    """The dew point, from temperature and relative humidity."""

    kind: Literal["dew_point"]
    humidity: str
    """Relative humidity in percent."""

    def compute(self, inputs: Inputs) -> Array:
        share = inputs.read(self.humidity).clip(0.1, 100) / 100
        power = np.log(share * vapour_pressure(self.metric(inputs, "temperature")) / 6.1094)
        return self.in_own_unit(inputs, 243.04 * power / (17.625 - power))


class ApparentTemperature(OfAir):
    """Steadman's felt temperature in the shade: T + 0.33 e - 0.7 v - 4, in Celsius, hPa of vapour and m/s of wind."""

    kind: Literal["apparent_temperature"]
    dew_point: str | None = None
    """The dew point."""
    humidity: str | None = None
    """Instead, relative humidity in percent."""
    wind: str | None = None
    """Wind speed. Without it the air is calm."""

    @model_validator(mode="after")
    def _one_moisture(self) -> Self:
        if (self.dew_point is None) == (self.humidity is None):
            raise ValueError("give either `dew_point` or `humidity`.")
        return self

    def compute(self, inputs: Inputs) -> Array:
        air, wind = self.metric(inputs, "temperature"), self.metric(inputs, "wind") if self.wind else 0
        if self.humidity:
            vapour = inputs.read(self.humidity) / 100 * vapour_pressure(air)
        else:
            vapour = vapour_pressure(self.metric(inputs, "dew_point"))
        return self.in_own_unit(inputs, air + 0.33 * vapour - 0.7 * wind - 4)
