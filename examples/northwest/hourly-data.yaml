# Hourly load and temperature, for the recommended model and its baseline.
version: 1
clock: {frequency: hour, zone: America/Los_Angeles}

dimensions:
  area: [ava, bpat, chpd, dopd, gcpd, ipco, nwmt, pacw, pge, scl, tpwr]

data:
  load:
    file: northwest/load_hourly_{area}.csv.gz
    time: time_utc_hour_ending
    stamp: end
    columns:
      area_load: {column: cleaned_demand_mw, unit: MW}
  weather:
    file: northwest/weather_hourly_seattle.csv.gz
    time: time_utc
    columns:
      temperature: {column: temp_c, unit: degC}

variables:
  load: {kind: sum, of: area_load, over: area}
