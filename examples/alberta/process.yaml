# AESO's selection process on Alberta's real load. The hold-out is October 2016 to September 2017.
#
#   loadspec fit examples/alberta/process.yaml --data DIR
#   loadspec backtest examples/alberta/process.yaml --data DIR --holdout 1y
version: 1
extends: [aeso.yaml, aeso/process]
name: Alberta Internal Load, AESO's process

report: {backtest: null}  # it would run the selection again
