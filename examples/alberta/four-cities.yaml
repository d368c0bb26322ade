# The same model on real hourly temperatures of AESO's four cities, which exist here from June 2017 to 2020.
# The sample stops before the pandemic, and the simulation replays 2019 on the three whole weather years.
version: 1
extends: aeso.yaml
name: Alberta Internal Load, hourly temperature of four cities
description: >-
  Three weather years show how the method works, but are too few for peak probabilities. Edmonton's readings are
  stamped up to two hours early in the source, and are used as they are.

data:
  weather:
    file: alberta/temp_hourly_4cities_2017_2020.csv.gz
    time: time_utc
    frequency: hour
    fill: null
    columns:
      calgary: calgary_temp_c
      edmonton: edmonton_temp_c
      fort_mcmurray: fort_mcmurray_temp_c
      lethbridge: lethbridge_temp_c

variables:
  daily_temperature: null
  temperature: {kind: mean, of: [calgary, edmonton, fort_mcmurray, lethbridge]}
  # Two or three values of each calendar month cannot separate oil sands from the month and the economy,
  # and the wildfire is before the sample.
  oil_sands: null
  events: null

equations:
  demand:
    sample: {from: 2017-06-03, to: 2020-02-29}

simulate:
  period: {from: 2019-01-01, to: 2019-12-31}
  weather: {years: {from: 2018, to: 2020}, shifts: {from: -3, to: 3}}
  scenarios: {minimum: null, low: null, high: null, maximum: null}
