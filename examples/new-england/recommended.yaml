# The recommended model on ISO New England's system load.
#
#   loadspec backtest examples/new-england/recommended.yaml --data DIR --years 2017-2019 --train-years 3
#   loadspec simulate examples/new-england/recommended.yaml --data DIR
version: 1
extends: [loadspec/probabilistic, data.yaml]
name: ISO New England, the recommended model

equations:
  demand:
    sample: {from: 2017, to: 2019}

simulate:
  period: {from: 2020, to: 2022}
