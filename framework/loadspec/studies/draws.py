"""The `simulate.draws` block: what is drawn at random, and how often."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from loadspec.base.schema import Block, Names


class Draws(Block):
    """Random paths for each weather case. A bare number is short for `count`."""

    count: int = Field(ge=1, le=1_000_000)
    """How many."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same paths."""
    errors: Names | None = None
    """The equations whose errors are drawn from their fitted process. The default is all that predict."""


def _count_as_draws(value: object) -> object:
    return {"count": value} if type(value) is int else value


DrawsOrCount = Annotated[Draws, BeforeValidator(_count_as_draws, json_schema_input_type=Draws | int)]
