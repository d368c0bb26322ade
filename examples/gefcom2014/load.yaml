# The load track of the Global Energy Forecasting Competition 2014: each month from the data before it, without its weather.
#
#   loadspec backtest examples/gefcom2014/load.yaml --data DIR --months 2011-01:2011-12 --weather simulated
version: 1
extends: loadspec/probabilistic
name: GEFCom2014, load track

dimensions:
  station: ["01", "02", "03", "04", "05", "06", "07", "08", "09", "10", "11", "12", "13", "14", "15", "16", "17", "18", "19",
            "20", "21", "22", "23", "24", "25"]

data:
  history:
    file: benchmarks/gefcom2014_l/load_temperature.csv.gz
    time: hour_ending
    stamp: end
    columns:
      load: {column: load_mw, unit: MW}
      station_temperature: {column: "w{station}_degf", unit: degF}

variables:
  all_stations: {kind: sum, of: station_temperature, over: station}
  temperature: {kind: expr, expr: all_stations / 25, unit: degF}
