# Electric vehicles. The defaults are round assumptions for cars that charge at home: replace them with your own.
version: 1
extends: layers/net
name: Net load with electric vehicles

inputs:
  added_vehicles:
    description: Vehicles beyond those that the load's trend already has.
    frequency: [month, quarter, year]
    quantity: devices
  vehicle_kwh: {description: A vehicle's energy on a mild day., frequency: [day, month, year], default: 9}
  charging_hour: {description: The hour in which most charging is done., frequency: [day, month, year], default: 20}

variables:
  celsius: {kind: convert, of: temperature, to: degC}
  day_celsius: {kind: moving_average, of: celsius, window: 24}
  # Each hour's share of the day: a bell around `charging_hour`, which sums to 1.
  charging_share: {kind: expr, expr: exp(1.2 * cos((hour - charging_hour) * 6.283185307 / 24)) / 33.449414}
  # Heating takes 1.5% more for each degree below 18, and cooling 1% for each above 25.
  vehicle_weather: {kind: expr, expr: "1 + 0.015 * max(18 - day_celsius, 0) + 0.01 * max(day_celsius - 25, 0)"}
  vehicle_load: {kind: expr, expr: added_vehicles * vehicle_kwh / 1000 * charging_share * vehicle_weather, unit: MW}
