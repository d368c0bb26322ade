# The recommended daily model on Saskatchewan's gas deliveries.
#
#   loadspec backtest examples/gas/recommended.yaml --data DIR --years 2020-2022 --train-years 3
version: 1
extends: loadspec/daily
name: Saskatchewan gas, the recommended model
calendar: {holidays: CA-SK}

data:
  gas:
    file: benchmarks/gas_saskatchewan/daily.csv
    time: date
    columns:
      load: {column: sask_deliveries_tj, unit: TJ}
      temperature: {column: temp_mean_degc, unit: degC}

simulate:
  weather: {shifts: {from: -7, to: 7}}
  draws: {count: 2, residuals: resampled}
