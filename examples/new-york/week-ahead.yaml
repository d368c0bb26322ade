# Similar weeks on New York City, with actual weather.
#
#   loadspec forecast examples/new-york/week-ahead.yaml --data DIR --at 2019-07-19T00:00 --horizon 168h
#   loadspec backtest examples/new-york/week-ahead.yaml --data DIR --years 2019 --every 1d --horizon 168h
version: 1
extends: [short_term/week_ahead, data.yaml]
name: New York City, similar weeks

equations:
  demand: {growth: -0.005}  # chosen on 2015, 2016 and 2018
