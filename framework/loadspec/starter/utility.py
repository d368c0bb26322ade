"""A generated electric and gas utility in a mild climate, with classes, counties and a national economy behind it.

Its bills, hourly load and daily gas all come from the same customers and weather, so they agree as real ones do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from loadspec.base.clock import Array, Frequency, Grid
from loadspec.base.zones import DAY, HOUR
from loadspec.starter.generate import DRIVERS, Region, smooth
from loadspec.variables.builtin import iso_weekday
from loadspec.variables.frequency import aggregate

# For each class: its last customer count, the driver that it follows, and a customer's electric (MW) and gas (Dth an
# hour) use without weather, for each heating degree and for each cooling degree.
_CLASSES = {
    "residential": (1_050_000, "population", (0.00090, 0.000036, 0.00003), (0.0024, 0.00042, 0)),
    "commercial": (135_000, "employment", (0.00680, 0.000060, 0.00016), (0.0090, 0.00070, 0)),
    "industrial": (3_300, None, (0.04000, 0, 0.0002), (0.0700, 0.00200, 0)),
    "large_volume": (120, None, (0, 0, 0), (4.0, 0.1, 0)),
    "interruptible": (300, None, (0, 0, 0), (2.0, 0.04, 0)),
    "transport": (220, None, (0, 0, 0), (12.0, 0.05, 0)),
}
_FIRM = ("residential", "commercial", "industrial", "large_volume")
_SHARES = {"king": 0.55, "pierce": 0.2, "thurston": 0.13, "kitsap": 0.12, "area": 0.2}

UNITS = {"mild temperature": "degF", "mild low": "degF", "customers": "customers", "sales": "MWh", "gas sales": "Dth"}
UNITS |= {"utility load": "MW", "utility peak": "MW", "firm gas": "Dth", "rate": "cents/kWh", "price index": "index"}
UNITS |= {"income": "million dollars", "permits": "permits", "unemployment": "percent", "interest": "percent"}
UNITS |= {"el nino": "degrees", "population": "persons", "employment": "thousand persons"}
UNITS |= {f"{scope} {name}": unit for scope in ("national", "area") for name, unit in UNITS.items()}
STEADY = ("unemployment", "national unemployment", "interest", "el nino", "permits")
"""Quantities that have no trend."""


@dataclass
class Utility:
    region: Region

    @property
    def hours(self) -> Grid:
        return self.region.hours

    def monthly(self, name: str, periods: float) -> Array:
        """Noise of unit variance that changes once a month, and is the same for the same name."""
        months = self.hours.covering("month")
        return self.hours.hold(self.region.wander(int.from_bytes(name.encode()), len(months), periods), months)

    @cached_property
    def fahrenheit(self) -> Array:
        return np.asarray(52 + 0.8 * (self.region.temperature - 4))

    def driver(self, name: str, place: str = "") -> Array:
        """The region's, or the nation's or a county's with a drift of its own."""
        years = np.arange(len(self.hours)) / 8766
        values = self.region.driver("output" if name in ("income", "permits") else name)
        if name == "permits":
            cycle = values / values[0] / np.exp(DRIVERS["output"][1] * years)
            return np.asarray(
                1500 * cycle**4 * np.exp(0.03 * self.monthly("permits", 3) - 0.02 * self.monthly("i", 60))
            )
        if not place:
            return values
        drift = 0.003 * np.sin(sum(place.encode())) * (years - years[-1]) + 0.002 * self.monthly(place + name, 40)
        return np.asarray(values * _SHARES.get(place, 70) * np.exp(drift))

    def customers(self, kind: str, place: str) -> Array:
        count, driver, *_ = _CLASSES[kind]
        size = self.driver(driver, place) / DRIVERS[driver][0] if driver else _SHARES.get(place, 1)
        return np.asarray(count * size * (1 + 0.0005 * self.monthly(kind + place, 20)))

    def use(self, kind: str, place: str, gas: bool) -> Array:
        """A class's load in each hour."""
        felt, wall = smooth(self.fahrenheit, 5), self.hours.wall
        base, heating, cooling = _CLASSES[kind][3] if gas else _CLASSES[kind][2]
        hour, working = (wall / HOUR - 3) % 24 + 3, iso_weekday(wall // DAY) < 6
        peaks = (7.5, 18.5) if kind == "residential" else (10, 14)
        shape = 0.8 + sum(0.33 * np.exp(-(((hour - own) / 3) ** 2)) for own in peaks) * np.where(working, 1.05, 0.8)
        shape = shape - 0.08 * np.exp(-(((hour % 24 - 3) / 2.5) ** 2))
        each = base + heating * np.logaddexp(0, (58 - felt) / 3) * 3 + cooling * np.logaddexp(0, (felt - 67) / 3) * 3
        habits = 1 + 0.008 * self.monthly(f"{kind}{gas}", 4) - 0.006 * self.monthly("rate", 40)
        habits = habits + 0.012 * self.region.wander(20 + gas, len(felt), 30) + 0.08 * np.sin(sum(place.encode()))
        return np.asarray(self.customers(kind, place) * each * shape * habits)

    def hourly(self, quantity: str, kind: str, place: str) -> Array:
        inflation = np.exp(0.024 * np.arange(len(self.hours)) / 8766)
        match quantity:
            case "mild temperature" | "mild low":
                return self.fahrenheit
            case "customers":
                return self.customers(kind, place)
            case "sales" | "gas sales":
                use = self.use(kind, place, quantity == "gas sales")
                total = np.concatenate([np.full(730, use[:730].mean()), use]).cumsum()
                return np.asarray((total[730:] - total[:-730]) / 730)  # each meter is read for the month behind it
            case "utility load" | "utility peak":
                return np.asarray(sum(self.use(own, place, False) for own in _FIRM[:3]) / 0.93)
            case "firm gas":
                return np.asarray(sum(self.use(own, place, True) for own in _FIRM) / 0.995)
            case "rate":
                return np.asarray(6 * inflation * np.exp(0.04 * self.monthly("rate", 40)))
            case "price index":
                return np.asarray(150 * inflation)
            case "unemployment":
                jobs = np.log(self.driver("employment", place)) - DRIVERS["employment"][1] * np.log(inflation) / 0.024
                return np.asarray(5.5 - 50 * (jobs - jobs.mean()))
            case "interest":
                return 6 + self.monthly("i", 60)
            case "el nino":
                return 0.8 * self.monthly("el nino", 9)
        return self.driver(quantity, place)

    def series(self, quantity: str, frequency: Frequency, members: list[str]) -> Array:
        scope, _, rest = quantity.partition(" ")
        place, quantity = (scope, rest) if scope in ("national", "area") else ("", quantity)
        place = next((own for own in members if own in _SHARES), place)
        values = self.hourly(quantity, next((own for own in members if own in _CLASSES), ""), place)
        edges = self.hours.covering(frequency).edges("hour") - self.hours.start
        if quantity in ("mild low", "utility peak"):
            return aggregate(values, edges, "min" if quantity == "mild low" else "max")
        return aggregate(values, edges, "sum" if UNITS[quantity] in ("MWh", "Dth") else "mean")
