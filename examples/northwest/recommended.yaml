# The recommended model on eleven balancing authorities of the Pacific Northwest, with Seattle's weather. PSEI is left
# out for the level break in its data.
#
#   loadspec backtest examples/northwest/recommended.yaml --data DIR --years 2021-2023 --train-years 3
version: 1
extends: [loadspec/probabilistic, hourly-data.yaml]
name: Pacific Northwest, the recommended model
