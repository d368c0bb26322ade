"""`method: regression`: its settings, and how its learnt state predicts."""

import re
from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from loadspec.base.clock import Array, Grid
from loadspec.base.findings import listed
from loadspec.base.zones import Integers
from loadspec.compiler.design import Design, Factor
from loadspec.estimators.equation import Equation
from loadspec.variables.kind import ABSENT, Fault, Inputs, Need, Setting, Signature, State

if TYPE_CHECKING:
    from loadspec.compiler.fitting import Sample


def _check_term(term: object) -> object:
    if isinstance(term, dict) and len(term) == 1:
        joined = ":".join(str(part) for pair in term.items() for part in pair if part is not None)
        raise ValueError(f"a space after the colon makes this a mapping. Write {joined} with no space.")
    if not isinstance(term, str):
        return term
    names = [name.strip() for name in term.split(":")]
    if not all(re.fullmatch(r"\w+(\.[\w -]+)*", name) for name in names):
        raise ValueError(
            f"'{term}' is not a term. A term is a name, or names joined by ':', and terms are separated by "
            "commas. For arithmetic, define a variable with kind: expr or kind: powers."
        )
    return ":".join(names)


class Regression(Equation):
    """Least squares on terms. A column that those before it already span is dropped, and listed."""

    method: Literal["regression"] = "regression"
    """How the equation is estimated."""
    terms: list[Annotated[str, BeforeValidator(_check_term)]] = Field(default_factory=list)
    """Each is a name, or names joined by `:` for their interaction."""
    intercept: bool = True
    """Whether there is a constant, named `const`."""
    by: str | None = None
    """A category, such as `hour`. Each of its levels gets an equation of its own."""
    weights: str | None = None
    """A series that weighs each squared residual."""
    per: str | None = None
    """Fit on the target divided by this series, and multiply predictions by it."""
    transform: Literal["log", "difference", "log_difference"] | None = None
    """Fit on this form of the target. Predictions are in the target's own unit."""
    log_average: Literal["mean", "median"] | None = None
    """The way back from a log. `mean` applies Duan's smearing factor, and is the default for `log`. For
    `log_difference` the default is `median`, since the factor would compound at every step."""
    standard_errors: Literal["classical", "hc0", "hc1", "hc2", "hc3", "hac"] = "classical"
    """`hc1` is White's as EViews reports it. `hac` is Newey-West, adjusted for degrees of freedom."""
    hac_lags: int | None = Field(default=None, ge=0, le=100_000)
    """Lags for `hac`. The default is 4 (n/100)^(2/9), rounded down."""

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if not self.terms and not self.intercept:
            raise ValueError("the equation has no terms and no intercept. Add a term.")
        if self.hac_lags is not None and self.standard_errors != "hac":
            raise ValueError("`hac_lags` has no effect. Add `standard_errors: hac`, or remove it.")
        return self

    @property
    def logged(self) -> bool:
        return self.transform in ("log", "log_difference")

    @property
    def differenced(self) -> bool:
        return self.transform in ("difference", "log_difference")

    def needs(self) -> list[Need]:
        needs = super().needs()
        for i, term in enumerate(self.terms):
            needs += [Need(ref, ("terms", i), whole=True, optional=True) for ref in term.split(":")]
        needs += [Need(self.by, ("by",))] if self.by else []
        needs += [Need(self.per, ("per",))] if self.per else []
        needs += [Need(self.weights, ("weights",), learning=True)] if self.weights else []
        return needs + ([Need(self.target, ("transform",), lag=1)] if self.differenced else [])

    def signature(self, setting: Setting) -> Signature:
        if self.by and not setting.signature(self.by).levels:
            raise Fault(f"'{self.by}' is not a category. Use hour, month, weekday, a day type or a season.", "by")
        for i, term in enumerate(self.terms):
            if self.target in term.split(":"):
                message = f"'{self.target}' is the target, so it cannot be a term. Use a lag of it (kind: lag)."
                raise Fault(message, "terms", i, code="cycle")
        if not self.supplied_terms(setting):
            raise Fault("every term rests on a series that is missing. Supply one.", "terms")
        return super().signature(setting)

    def supplied_terms(self, setting: Setting) -> list[list[str]]:
        """The terms as lists of names, the intercept first, without those on inputs that are not supplied."""
        written = dict.fromkeys(["const"] * self.intercept + self.terms)
        terms = [[ref for ref in term.split(":") if ref != "const"] for term in written]
        return [term for term in terms if all(setting.signature(ref) is not ABSENT for ref in term)]

    def design(self, setting: Setting, levels: dict[str, list[str]]) -> Design:
        """The design, given the levels of each category that the sample has."""
        return Design([[_factor(setting, ref, levels) for ref in term] for term in self.supplied_terms(setting)])

    def rows(self, inputs: Inputs) -> "Sample":
        """The rows to fit on."""
        from loadspec.compiler.fitting import Sample  # scipy takes longer to import than a spec to validate

        return Sample(self, inputs)

    def learn(self, inputs: Inputs) -> State:
        return self.rows(inputs).fit()

    def compute(self, inputs: Inputs) -> Array:
        return self.stepper(inputs, set())(inputs.grid)

    def stepper(self, inputs: Inputs, moving: set[str]) -> Callable[[Grid], Array]:
        state, whole = inputs.state, inputs.grid
        if moving & set(state["levels"]):
            return lambda grid: self.compute(inputs.during(grid))
        fits, group = state["groups"].values(), self._group(inputs)
        coefficients = np.nan_to_num(np.array([fit["estimate"] for fit in fits], dtype=float))
        parts = self.design(inputs, state["levels"]).predict(inputs.each, coefficients, group, moving)
        if self.logged and (self.log_average or ("median" if self.differenced else "mean")) == "mean":
            parts[()] = parts[()] + np.log([fit["smearing"] for fit in fits])[group]
        parts = {own: np.broadcast_to(slope, (*slope.shape[:-1], len(whole))) for own, slope in parts.items()}

        def step(grid: Grid) -> Array:
            now = grid.part_of(whole)
            terms = (
                reduce(np.multiply, (inputs.each(ref, grid)[i] for ref, i in operands), slope[..., now])
                for operands, slope in parts.items()
            )
            value: Array = reduce(np.add, terms)
            value = np.exp(value) if self.logged else value
            if self.differenced:
                previous = self.ratio(inputs, grid.span(grid.start - 1, grid.stop - 1))
                value = previous * value if self.logged else previous + value
            return value * inputs.read(self.per, grid) if self.per else value

        return step

    def ratio(self, inputs: Inputs, grid: Grid) -> Array:
        """The target, over `per` if there is one."""
        target = inputs.read(self.target, grid)
        if not self.per:
            return target
        per = inputs.read(self.per, grid)
        return target / np.where(per == 0, np.nan, per)

    def _group(self, inputs: Inputs) -> Integers | int:
        return _factor(inputs, self.by, inputs.state["levels"]).positions(inputs.read(self.by)) if self.by else 0

    def why_missing(self, inputs: Inputs) -> str:
        for ref, seen in inputs.state["levels"].items():
            levels = inputs.signature(ref).levels or {}
            if unseen := {levels[int(code)] for code in np.unique(inputs.read(ref))} - set(seen):
                return (
                    f"'{ref}' is then '{min(unseen)}', a level that the sample does not have (it has "
                    f"{listed(seen, 12)}). Lengthen the sample, regroup the levels, or use a numeric term such as trend"
                )
        return "its prediction is too large to compute. If it has a lagged target, the recursion is unstable"

    def unidentified(self, inputs: Inputs) -> dict[str, int]:
        """Dropped columns on which predictions depend, each with the first position at which one does.

        In the sample such a column was a combination of others, or zero. Where it no longer is, the prediction
        rests on a coefficient that could not be estimated.
        """
        fits = list(inputs.state["groups"].values())
        if not any(fit["unidentified"] for fit in fits):
            return {}
        design = self.design(inputs, inputs.state["levels"])
        place = {name: i for i, name in enumerate(inputs.state["columns"])}

        def first_departure(names: list[str]) -> int | None:
            probe = np.zeros((len(fits), design.width))
            for row, fit in zip(probe, fits, strict=True):
                for n, name in enumerate(names):
                    for column, weight in fit["unidentified"].get(name, {}).items():
                        row[place[column]] += weight * (1 + np.sin(n) / 2)  # uneven, so that none cancel
            departs = np.abs(design.predict(inputs.each, probe, self._group(inputs))[()]) > 1e-6
            anywhere = np.atleast_1d(departs.any(axis=tuple(range(departs.ndim - 1))))
            return int(anywhere.argmax()) if anywhere.any() else None

        def search(names: list[str]) -> dict[str, int]:
            if (position := first_departure(names)) is None:
                return {}
            half = len(names) // 2
            return search(names[:half]) | search(names[half:]) if half else {names[0]: position}

        return search(list(dict.fromkeys(name for fit in fits for name in fit["unidentified"])))


def _factor(setting: Setting, ref: str, seen: dict[str, list[str]]) -> Factor:
    signature = setting.signature(ref)
    if signature.levels:
        codes = {level: code for code, level in signature.levels.items()}
        return Factor(ref, [f"{ref}.{level}" for level in seen[ref]], [codes[level] for level in seen[ref]])
    return Factor(ref, [f"{ref}.{column}" for column in signature.columns] or [ref])
