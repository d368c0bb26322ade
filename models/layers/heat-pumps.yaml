# Air-source heat pumps that replace fuel, in each path's own weather. The defaults are round assumptions for a detached
# home: replace them with your own.
version: 1
extends: layers/net
name: Net load with heat pumps

inputs:
  added_heat_pumps:
    description: Homes beyond those that the load's trend already has.
    frequency: [month, quarter, year]
    quantity: devices
  heat_loss: {description: A home's kW of heat for each Celsius degree., frequency: [month, year], default: 0.2}
  heat_pump_size: {description: The most kW of heat that a pump gives., frequency: [month, year], default: 7}

variables:
  celsius: {kind: convert, of: temperature, to: degC}
  felt_celsius: {kind: moving_average, of: celsius, window: 12, decay: 0.8}
  heat_needed: {kind: expr, expr: "heat_loss * max(15.5 - felt_celsius, 0)"}
  performance: {kind: expr, expr: "clip(2.8 + 0.06 * celsius, 1, 4.5)"}  # heat for each unit of electricity
  # What the pump cannot give comes from resistance heating.
  heat_pump_kw: {kind: expr, expr: "min(heat_needed, heat_pump_size) / performance + max(heat_needed - heat_pump_size, 0)"}
  heat_pump_load: {kind: expr, expr: added_heat_pumps * heat_pump_kw / 1000, unit: MW}
