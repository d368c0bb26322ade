# Similar days on New York City, with actual weather.
#
#   loadspec forecast examples/new-york/similar-day.yaml --data DIR --at 2019-07-19T00:00 --horizon 24h
#   loadspec backtest examples/new-york/similar-day.yaml --data DIR --years 2019 --every 1d --horizon 24h
version: 1
extends: [short_term/day_ahead, data.yaml]
name: New York City, similar days

equations:
  demand: {hours_before: 6, growth: -0.005}  # chosen on 2015, 2016 and 2018
