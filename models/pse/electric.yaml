# PSE's whole electric forecast, from the national economy to counties' peaks and the hourly profile. See docs/pse.md.
version: 1
extends: [pse/economy, pse/system, pse/counties]
name: PSE electric forecast

clock: {frequency: hour}

inputs:
  area_load: {description: The area's hourly load., frequency: hour, unit: MW, quantity: area utility load}

variables:
  # R, NR, Ws and Seas. PSE does not say what share of commercial load is in Ws.
  non_residential: {kind: sum, of: [class_load.commercial, class_load.industrial]}
  weather_sensitive: {kind: expr, expr: class_load.residential + 0.5 * class_load.commercial, unit: MW}
  peak_season: {kind: season, seasons: {winter: {from: 11, to: 2}, summer: {from: 7, to: 8}}}
  coincident_peak: {kind: copy, of: monthly_peak}

  # The system's equation, fed each county's loads. Those follow the county's share of each class's sales.
  county_load: {kind: expr, expr: class_load * gross_county_sales / gross_sales, unit: MW}
  county_non_residential: {kind: sum, of: [county_load.commercial, county_load.industrial]}
  county_weather_sensitive: {kind: expr, expr: county_load.residential + 0.5 * county_load.commercial, unit: MW}
  unscaled_county_peak:
    kind: apply
    of: county_peak_model
    with:
      class_load.residential: county_load.residential
      non_residential: county_non_residential
      weather_sensitive: county_weather_sensitive
  gross_county_peak: {kind: reconcile, of: unscaled_county_peak, over: county, to: monthly_peak}
  county_peak_conservation: {kind: expr, expr: peak_conservation * gross_county_peak / monthly_peak, unit: MW}
  county_peak: {kind: expr, expr: gross_county_peak - county_peak_conservation, unit: MW}

  # The area has an equation of its own, on its load at the system's peak.
  area_coincident_peak: {kind: at_peak, of: area_load, peak: load, coverage: 0.95}
  area_class_load: {kind: expr, expr: class_load * gross_area_sales / gross_sales, unit: MW}
  area_non_residential: {kind: sum, of: [area_class_load.commercial, area_class_load.industrial]}
  area_weather_sensitive: {kind: expr, expr: area_class_load.residential + 0.5 * area_class_load.commercial, unit: MW}
  area_peak:
    kind: expr
    expr: area_coincident_peak * (1 - county_peak_conservation.king / gross_county_peak.king)
    unit: MW

equations:
  county_peak_model:
    target: coincident_peak
    describes: true  # it only shares out the system's peak
    intercept: false
    terms:
      - class_load.residential:load_group                 # α1 R
      - non_residential:load_group                        # α2 NR
      - peak_deviation:weather_sensitive:peak_season      # α3 ΔT Ws Seas
    errors: {ar: 1}
  area_peak_model:
    target: area_coincident_peak
    intercept: false
    terms:
      - area_class_load.residential:load_group
      - area_non_residential:load_group
      - peak_deviation:area_weather_sensitive:peak_season
      - trend
    errors: {ma: 1}

simulate:
  outputs: [peak, county_peak, area_peak, energy, total_sales, total_customers, total_unbilled, county_total_sales,
            area_total_sales, sales, profile]
