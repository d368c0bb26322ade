# Seattle's weather in Fahrenheit, for the other specs here to extend: daily from 1948, and hourly from July 2016.
version: 1
clock: {frequency: hour, zone: America/Los_Angeles}

data:
  daily_weather:
    file: northwest/weather_daily_seatac_1948_2017.csv.gz
    time: date
    frequency: day
    unit: degF
    columns: {high: tmax_f, low: tmin_f}
  hourly_weather:
    file: northwest/weather_hourly_seattle.csv.gz
    time: time_utc
    columns:
      celsius: {column: temp_c, unit: degC}

variables:
  # The daily record ends in 2017. The hourly one continues it, with the same (high + low) / 2.
  hourly_temperature: {kind: convert, of: celsius, to: degF}
  later_high: {kind: aggregate, of: hourly_temperature, to: day, how: max}
  later_low: {kind: aggregate, of: hourly_temperature, to: day, how: min}
  earlier_temperature: {kind: mean, of: [high, low]}
  later_temperature: {kind: mean, of: [later_high, later_low]}
  temperature: {kind: splice, of: [earlier_temperature, later_temperature]}
  low_temperature: {kind: splice, of: [low, later_low]}
