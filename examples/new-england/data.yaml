# ISO New England's system load and weather, for the other specs here to extend.
version: 1
clock: {frequency: hour, zone: America/New_York}

data:
  history:
    file: benchmarks/isone/TOTAL.csv.gz
    time: hour_ending
    stamp: end
    unit: degF
    columns:
      load: {column: demand_mw, unit: MW}
      temperature: dry_bulb_degf
      dew_point: dew_point_degf
