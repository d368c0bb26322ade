# The recommended long-term model on New York City.
#
#   loadspec backtest examples/new-york/recommended.yaml --data DIR --years 2017-2019 --train-years 3
version: 1
extends: [loadspec/probabilistic, data.yaml]
name: New York City, the recommended model

data:
  city:
    columns:
      dew_point: {column: dew_point_degf, unit: degF}
