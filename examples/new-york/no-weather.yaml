# The weighted average of four weeks on New York City.
#
#   loadspec forecast examples/new-york/no-weather.yaml --data DIR --at 2019-07-19T00:00 --horizon 24h
#   loadspec backtest examples/new-york/no-weather.yaml --data DIR --years 2019 --every 1d --horizon 24h
version: 1
extends: [short_term/no_weather, data.yaml]
name: New York City, weekly average
