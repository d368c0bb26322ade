"""Fitting a regression: choosing its rows, solving each group and recording the result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from loadspec.base.clock import Array
from loadspec.base.executor import each
from loadspec.base.findings import counted, listed
from loadspec.base.zones import Integers, Mask
from loadspec.estimators.least_squares import Solution, redundant_columns, solve
from loadspec.estimators.standard_errors import newey_west_lags, p_values, standard_errors
from loadspec.variables.kind import Fault, Inputs, State

if TYPE_CHECKING:
    from loadspec.compiler.regression import Regression


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one level of `by`, or all rows."""

    name: str
    rows: Integers
    """Positions in the sample's grid."""
    times: Integers
    """Positions among all of the group's periods, used or not: a lag of one is the group's previous period."""
    design: sparse.csr_array
    target: Array
    weights: Array | None

    def smearing(self, fitted: Array) -> float:
        """Duan's factor, for a target in logs."""
        return float(np.average(np.exp(self.target - fitted), weights=self.weights))


class Sample:
    """A regression's training periods, and which of them can be used."""

    def __init__(self, equation: "Regression", inputs: Inputs) -> None:
        self.equation, self.grid = equation, equation.training(inputs)
        if not len(self.grid):
            recorded = inputs.recorded(equation.target)
            spans = f"Its data spans {recorded}; choose a sample inside that." if len(recorded) else "Start later."
            message = f"'{equation.target}' has no values in the sample that may be learnt from. {spans}"
            raise Fault(message, "sample", code="no-rows")
        self.inputs = inputs = inputs.during(self.grid)
        self.used = np.ones(len(self.grid), dtype=bool)
        self.left_out: dict[str, int] = {}
        self.leave_out("excluded", equation.excluded(self.grid))
        self.target = self.transformed_target()
        refs = [ref for term in equation.supplied_terms(inputs) for ref in term]
        refs += [ref for ref in (equation.by, equation.weights) if ref]
        self.values = {ref: inputs.each(ref) for ref in refs}
        for ref, columns in self.values.items():
            for column in columns:
                self.leave_out(f"{ref} is missing", ~np.isfinite(column))
        if equation.weights:
            self.refuse(self.values[equation.weights][0] < 0, "a weight is negative", "weights")
            self.leave_out("the weight is zero", self.values[equation.weights][0] == 0)
        if not self.used.any():
            message = f"no row of {self.grid} can be used: {self.causes()}. Supply or fill what is missing."
            raise Fault(message, "sample", code="no-rows")
        self.levels = {
            ref: [levels[int(code)] for code in np.flatnonzero(np.bincount(columns[0][self.used].astype(np.int64)))]
            for ref, columns in self.values.items()
            if (levels := inputs.signature(ref).levels)
        }
        self.design = equation.design(inputs, self.levels)

    def leave_out(self, cause: str, rows: Mask) -> None:
        if count := int((rows & self.used).sum()):
            self.left_out[cause] = self.left_out.get(cause, 0) + count
            self.used &= ~rows

    def causes(self) -> str:
        return listed((f"{cause} ({count:,})" for cause, count in self.left_out.items()), 12)

    def refuse(self, rows: Mask, problem: str, key: str) -> None:
        if (rows := rows & self.used).any():
            where = f"{self.grid.label(int(rows.argmax()))} ({counted(int(rows.sum()), 'row')} in all)"
            raise Fault(f"{problem} at {where}. Correct the data, or list those dates under `exclude`.", key)

    def transformed_target(self) -> Array:
        equation = self.equation
        grid = self.grid.span(self.grid.start - 1, self.grid.stop)
        self.leave_out(f"{equation.target} is missing", np.isnan(self.inputs.read(equation.target)))
        values = equation.ratio(self.inputs, grid)
        self.leave_out(f"{equation.per} is missing or zero", np.isnan(values[1:]))
        if equation.logged:
            self.refuse(values[1:] <= 0, f"'{equation.target}' is not positive, so it has no log,", "transform")
            values = np.log(np.where(values > 0, values, np.nan))
        if not equation.differenced:
            return values[1:]
        self.leave_out(
            "the previous value is missing or excluded", np.isnan(values[:-1]) | equation.excluded(grid)[:-1]
        )
        return np.diff(values)

    @property
    def group_names(self) -> list[str]:
        return self.levels[self.equation.by] if self.equation.by else [""]

    def matrix(self, rows: Integers) -> sparse.csr_array:
        """The design in some positions of the grid."""
        values = {ref: [column[rows] for column in columns] for ref, columns in self.values.items()}
        return self.design.matrix(values.__getitem__, len(rows))

    def group(self, name: str) -> Group:
        equation, member = self.equation, np.ones(len(self.grid), dtype=bool)
        if equation.by:
            codes = {level: code for code, level in (self.inputs.signature(equation.by).levels or {}).items()}
            member = self.values[equation.by][0] == codes[name]
        rows = np.flatnonzero(member & self.used)
        weights = self.values[equation.weights][0][rows] if equation.weights else None
        return Group(name, rows, member.cumsum()[rows], self.matrix(rows), self.target[rows], weights)

    def solve(self, group: Group) -> Solution:
        fit = solve(group.design, group.target, group.weights)
        if fit.degrees_of_freedom < 1 or not np.isfinite(fit.coefficients).all():
            where = f" where {self.equation.by} is {group.name}" if self.equation.by else ""
            message = (
                f"cannot be estimated: {counted(len(group.rows), 'row')}{where} for "
                f"{counted(self.design.width, 'column')}. Lengthen the sample, or remove terms."
            )
            raise Fault(message, code="estimation")
        return fit

    def fit(self) -> State:
        """Estimate every group. The result is the equation's state in model.json."""
        columns, names = self.design.columns, self.group_names
        base_levels = redundant_columns(self.design.random_matrix())
        fits = dict(zip(names, each(lambda name: self.fit_group(name, columns, base_levels), names), strict=True))
        if missed := sum(self.left_out.values()):
            self.inputs.report("rows-left-out", f"left out {counted(missed, 'row')}: {self.causes()}.")
        if lost := list(dict.fromkeys(name for fit in fits.values() for name in fit["unidentified"])):
            message = f"dropped {counted(len(lost), 'column')} that the sample cannot identify: {listed(lost)}."
            self.inputs.report("collinear", message, "warning")
        return {
            "periods": [self.grid.start, self.grid.stop],
            "left_out": self.left_out,
            "levels": self.levels,
            "columns": columns,
            "groups": fits,
        }

    def fit_group(self, name: str, columns: list[str], base_levels: Mask) -> dict[str, Any]:
        equation, group = self.equation, self.group(name)
        fit = self.solve(group)
        errors = standard_errors(fit, equation.standard_errors, group.times, self.hac_lags(group))
        result = {
            "nobs": len(group.rows),
            "loglik": fit.loglik if np.isfinite(fit.loglik) else None,
            "estimate": _of_kept(fit, fit.coefficients),
            "std_error": _of_kept(fit, errors),
            "p_value": _of_kept(fit, p_values(fit, errors)),
            "unidentified": _unidentified(fit, columns, base_levels),
        }
        if equation.logged:
            result["smearing"] = group.smearing(group.design @ fit.coefficients)
        return result

    def hac_lags(self, group: Group) -> int:
        return newey_west_lags(len(group.rows)) if self.equation.hac_lags is None else self.equation.hac_lags

    def statsmodels(self, name: str) -> Any:
        """statsmodels' own results for one group, on the columns that were kept."""
        import pandas as pd
        import statsmodels.api as sm

        group = self.group(name)
        kept = np.array([value is not None for value in self.inputs.state["groups"][name]["estimate"]])
        times = self.grid.times[group.rows]
        design = pd.DataFrame(group.design[:, kept].toarray(), times, np.array(self.design.columns)[kept])
        target = pd.Series(group.target, times, name=self.equation.target)
        model = sm.OLS(target, design) if group.weights is None else sm.WLS(target, design, group.weights)
        form = self.equation.standard_errors
        options = {"maxlags": self.hac_lags(group), "use_correction": True} if form == "hac" else None
        cov_type = "nonrobust" if form == "classical" else form.upper()
        return model.fit(method="qr", cov_type=cov_type, cov_kwds=options, use_t=True)


def _of_kept(fit: Solution, values: Array) -> list[float | None]:
    known = fit.kept & np.isfinite(values)
    return [value if keep else None for value, keep in zip(values.tolist(), known.tolist(), strict=True)]


def _unidentified(fit: Solution, columns: list[str], base_levels: Mask) -> dict[str, dict[str, float]]:
    """The dropped columns that are not mere base levels, each with the combination that was zero."""
    found = {}
    for i, column in enumerate(np.flatnonzero(~fit.kept)):
        if not base_levels[column]:
            parts = np.flatnonzero(np.abs(fit.null[:, i]) > 1e-8)
            found[columns[column]] = {columns[j]: float(fit.null[j, i] / fit.scale[j]) for j in parts}
    return found
