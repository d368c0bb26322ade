# Washington's monthly gas sales, with billing-cycle degree days and a distributed lag on the real price. There are no
# customer counts, so the equation is for use a head of population.
#
#   loadspec simulate examples/northwest/washington-gas.yaml --data DIR
version: 1
extends: seattle.yaml
name: Washington, gas sales by class
description: Real prices stay at their last year's level, and population grows at an assumed rate.

dimensions:
  class: [residential, commercial]

data:
  gas:
    file: northwest/gas_monthly_states.csv
    time: month
    frequency: month
    where: {state: WA}
    columns:
      sales: {column: "{class}_mmcf", unit: MMcf}
      price: {column: residential_price_usd_per_mcf, fill: interpolate}
  people:
    file: northwest/labor_monthly_states.csv
    time: month
    frequency: month
    where: {area: WA}
    extend: {growth: 0.01}  # assumed
    columns: {population: civilian_population_16plus_persons}
  prices:
    file: northwest/cpi_monthly_us.csv
    time: month
    frequency: month
    columns: {price_index: cpi_u_index_1982_84_100}

variables:
  recorded_hdd: {kind: degree_days, of: temperature, mode: heating, base: 60}
  hdd: {kind: normal, of: recorded_hdd, years: 30, keep_actuals: true}
  cycles: {kind: billing_cycles, count: 21}
  billed_hdd: {kind: billed, of: hdd, cycles: cycles}
  calendar_hdd: {kind: aggregate, of: hdd, to: month, how: sum}

  # Fixed charges make the average price follow the seasons, so a year's mean is taken first.
  real_price: {kind: real, of: price, index: price_index, base_year: 2023}
  annual_price: {kind: moving_average, of: real_price, window: 12, lag: 1}
  past_prices: {kind: distributed_lag, of: annual_price, lags: 24, degree: 2, zero_at: far}

  total: {kind: sum, of: sales, over: class}

equations:
  use:
    target: sales
    sample: {from: 2005, to: 2023}
    per: population
    terms: [month, trend, billed_hdd, calendar_hdd, past_prices]  # the state's utilities report on both bases
    errors: {ar: 1}
    parts: {weather: [temperature], price: [price]}

simulate:
  period: {from: 2024, to: 2033}
  set: {annual_price: {kind: growth, growth: 0}}
  outputs: [total, use]
