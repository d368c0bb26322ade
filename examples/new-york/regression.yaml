# A regression with yesterday's load on New York City, with actual weather.
#
#   loadspec forecast examples/new-york/regression.yaml --data DIR --at 2019-07-19T00:00 --horizon 24h
#   loadspec backtest examples/new-york/regression.yaml --data DIR --years 2019 --every 1d --horizon 24h
version: 1
extends: [short_term/regression, data.yaml]
name: New York City, regression
