# Four states' electricity sales by class, as a hierarchy in the manner of PSE's counties: each state's customers and
# sales are scaled to the region's forecast.
#
#   loadspec simulate examples/northwest/states.yaml --data DIR
version: 1
extends: [pse/sales, seattle.yaml]
name: Four Northwest states, sales by class
description: Seattle's weather stands in for the region's. Population and employment grow at assumed rates.

dimensions:
  state: [WA, OR, ID, MT]

data:
  retail:
    file: northwest/electric_monthly_states.csv
    time: month
    frequency: month
    where: {state: "{state}"}
    columns:
      state_billed_sales: {column: "{class}_sales_mwh", unit: MWh}
      state_customers: "{class}_customers"
  economy:
    file: northwest/labor_monthly_states.csv
    time: month
    frequency: month
    where: {area: "{state}"}
    extend: {growth: 0.01}  # assumed
    columns: {state_population: civilian_population_16plus_persons, state_employment: employment_persons}

variables:
  billed_sales: {kind: sum, of: state_billed_sales, over: state}
  customers: {kind: sum, of: state_customers, over: state}
  population: {kind: sum, of: state_population, over: state}
  employment: {kind: sum, of: state_employment, over: state}
  cycles: {calendar_from: 2009}

  state_customer_count: {kind: reconcile, of: state_customers, over: state, to: customer_count}
  state_use: {kind: expr, expr: state_billed_sales / state_customers, unit: MWh}
  state_ratio: {kind: ratio, of: state_use, to: use_per_customer, years: 3}  # not weather-adjusted
  unscaled_state_sales: {kind: expr, expr: use_per_customer * state_ratio * state_customer_count, unit: MWh}
  state_sales: {kind: reconcile, of: unscaled_state_sales, over: state, to: sales}
  state_total: {kind: sum, of: state_sales, over: class}

equations:
  usage:
    sample: {to: 2023}
    terms: [month, trend, billed_hdd.base60, billed_cdd.base65]
  count:
    sample: {to: 2023}
  state_count:
    target: state_customers
    sample: {to: 2023}
    transform: difference
    terms: [month]
    overrides:
      industrial: {method: naive}

simulate:
  period: {from: 2024, to: 2033}
  outputs: [total_sales, state_total, sales, state_sales, total_customers]
