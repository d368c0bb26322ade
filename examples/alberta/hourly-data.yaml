# Hourly load and temperature, for the recommended model and its baseline.
version: 1
clock: {frequency: hour, zone: America/Edmonton}
calendar: {holidays: CA-AB}

data:
  load:
    file: alberta/ail_hourly_2000_2023.csv.gz
    time: hour_start_utc
    columns:
      load: {column: ail_mw, unit: MW}
  weather:
    file: alberta/temp_daily_mean_calgary_edmonton_1940_2019.csv.gz
    time: date
    frequency: day
    unit: degC
    fill: [{method: interpolate, max_gap: 3}, nearest_day]
    columns: {calgary: calgary_mean_temp_c, edmonton: edmonton_mean_temp_c}

variables:
  daily_temperature: {kind: mean, of: [calgary, edmonton]}
  temperature: {kind: spread, of: daily_temperature, to: hour, method: interpolate}
