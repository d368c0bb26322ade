# The recommended model on Alberta, with temperature interpolated from the daily means of Calgary and Edmonton.
#
#   loadspec backtest examples/alberta/recommended.yaml --data DIR --years 2016-2018 --train-years 3
version: 1
extends: [loadspec/probabilistic, hourly-data.yaml]
name: Alberta Internal Load, the recommended model

simulate:
  weather: {latest: 20}
