# Live operation, tried on the past: `--now` stands in for the clock, and the file's weather for a forecast.
#
#   echo load,2019-07-19T05:09:50,6980 | loadspec store append examples/new-york/live.yaml --data DIR
#   loadspec run examples/new-york/live.yaml --data DIR --once --now 2019-07-19T05:10
#   loadspec store values examples/new-york/live.yaml --data DIR --now 2019-07-19T05:40
version: 1
extends: similar-day.yaml
name: New York City, live

run:
  store: live.sqlite
  points:
    load: {estimate_from: next_day}
  jobs:
    next_day: {equation: demand, hours: 24, hourly_at: 5}
