"""The table of variable kinds."""

from functools import reduce
from importlib.metadata import entry_points
from operator import or_
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from loadspec.variables.adjustments import BehindTheMeter, BlockLoad, DemandResponse, Efficiency, Net
from loadspec.variables.arithmetic import Convert, Powers, Residual, Splice
from loadspec.variables.calendar import DaylightTime, Event, Fourier, Season
from loadspec.variables.economic import Index
from loadspec.variables.expression import Expression
from loadspec.variables.frequency import Aggregate, Rate, Spread
from loadspec.variables.hierarchy import Losses, Reconcile, Sum
from loadspec.variables.holidays import DayType, Holiday
from loadspec.variables.kind import Kind
from loadspec.variables.lags import Lag, MovingAverage
from loadspec.variables.parts import Part
from loadspec.variables.sunlight import Sunlight
from loadspec.variables.weather import DegreeDays, Mean

KINDS: list[type[Kind]] = [
    Mean,
    DegreeDays,
    Sunlight,
    Lag,
    MovingAverage,
    Fourier,
    Season,
    Event,
    DaylightTime,
    Holiday,
    DayType,
    Index,
    Expression,
    Powers,
    Convert,
    Splice,
    Residual,
    Part,
    Sum,
    Losses,
    Reconcile,
    Aggregate,
    Spread,
    Rate,
    Efficiency,
    DemandResponse,
    BehindTheMeter,
    BlockLoad,
    Net,
    *(entry.load() for entry in entry_points(group="loadspec.variables")),
]

if TYPE_CHECKING:
    Variable = Kind
else:
    Variable = Annotated[reduce(or_, KINDS), Field(discriminator="kind")]
