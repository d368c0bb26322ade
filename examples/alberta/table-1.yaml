# The twelve models of Table 1 in AESO's memo, each through the Diagnose procedure.
#
#   loadspec compare examples/alberta/table-1.yaml --data DIR
version: 1
extends: process.yaml
name: Alberta Internal Load, the memo's Table 1

inputs:
  load: {clean: null}

equations:
  demand:
    select:
      rules: [{rule: recency, of: temperature}, {rule: weekend}, {rule: holiday}]

compare:
  grid:
    objective:
      HM: {equations.demand.select.objective: mape}
      DM: {equations.demand.select.objective: daily_peak_mape}
    form:
      ETI: {}
      ET:
        equations.demand.terms:
          [economy, month, day:hour, dst:day:hour, month:cubic, hour:cubic, sunlight:month:day, oil_sands:month, events]
    driver:
      WI: {}
      E: {variables.economy: {of: [monthly_employment], weights: null}}
      GDP: {variables.economy: {of: [monthly_gdp], weights: null}}
