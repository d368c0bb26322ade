# PSE's customers and sales by county, and for an area within one county. See docs/pse.md.
version: 1
extends: pse/sales
name: PSE electric sales by county

dimensions:
  county: [king, pierce, thurston, kitsap]

inputs:
  county_billed_sales: {description: Billed sales., frequency: month, by: [class, county], unit: MWh, quantity: sales}
  county_customers: {description: Customer counts., frequency: month, by: [class, county], quantity: customers}
  county_population: {description: Population., frequency: month, by: county, quantity: population}
  county_employment: {description: Employment., frequency: month, by: county, quantity: employment}
  area_billed_sales: {description: The area's billed sales., frequency: month, by: class, unit: MWh, quantity: area sales}
  area_customers: {description: The area's customer counts., frequency: month, by: class, quantity: area customers}
  area_population: {description: The area's population., frequency: month, quantity: area population}
  area_employment: {description: The area's employment., frequency: month, quantity: area employment}

variables:
  # Customers, scaled to the system's.
  county_population_change: {kind: growth, of: county_population, form: difference}
  county_employment_change: {kind: growth, of: county_employment, form: difference}
  county_customer_count: {kind: reconcile, of: county_customers, over: county, to: customer_count}

  # Use per customer: the system's, times the ratio that the last three years had at the same weather.
  county_use: {kind: expr, expr: county_billed_sales / county_customers, unit: MWh}
  system_weather_held: {kind: part, of: system_response, hold: weather}
  county_weather_held: {kind: part, of: county_response, hold: weather}
  adjusted_use: {kind: expr, expr: use_per_customer - system_response + system_weather_held}
  adjusted_county_use: {kind: expr, expr: county_use - county_response + county_weather_held}
  county_ratio: {kind: ratio, of: adjusted_county_use, to: adjusted_use, years: 3}
  county_use_per_customer: {kind: expr, expr: use_per_customer * county_ratio, unit: MWh}

  # Sales, scaled to the system's. Block loads are listed once, by class and county, and the system has their sum.
  unscaled_county_sales: {kind: expr, expr: county_use_per_customer * county_customer_count, unit: MWh}
  modelled_county_sales: {kind: reconcile, of: unscaled_county_sales, over: county, to: modelled_sales}
  county_changes: {kind: changes, of: county_billed_sales, changes: []}
  sales_changes: {kind: sum, of: county_changes, over: county}
  gross_county_sales: {kind: expr, expr: modelled_county_sales + county_changes, unit: MWh}
  county_conservation: {kind: expr, expr: conservation * gross_county_sales / gross_sales, unit: MWh}
  county_sales: {kind: expr, expr: gross_county_sales - county_conservation, unit: MWh}
  county_total_sales: {kind: sum, of: county_sales, over: class}

  # The area, within King County. A block load there must be listed for the county too.
  area_population_change: {kind: growth, of: area_population, form: difference}
  area_employment_change: {kind: growth, of: area_employment, form: difference}
  area_use: {kind: expr, expr: area_billed_sales / area_customers, unit: MWh}
  area_weather_held: {kind: part, of: area_response, hold: weather}
  adjusted_area_use: {kind: expr, expr: area_use - area_response + area_weather_held}
  area_ratio: {kind: ratio, of: adjusted_area_use, to: adjusted_county_use.king, years: 3}
  area_changes: {kind: changes, of: area_billed_sales, changes: []}
  gross_area_sales:
    kind: expr
    expr: county_use_per_customer.king * area_ratio * area_customers + area_changes
    unit: MWh
  area_conservation: {kind: expr, expr: county_conservation.king * gross_area_sales / gross_county_sales.king, unit: MWh}
  area_sales: {kind: expr, expr: gross_area_sales - area_conservation, unit: MWh}
  area_total_sales: {kind: sum, of: area_sales, over: class}

equations:
  county_count:
    target: county_customers
    transform: difference
    terms: [month, county_population_change]
    errors: {ar: 1}
    overrides:
      commercial: {terms: [month, county_employment_change]}
      industrial: {method: naive}
  area_count:
    target: area_customers
    transform: difference
    terms: [month, area_population_change]
    errors: {ar: 1}
    overrides:
      commercial: {terms: [month, area_employment_change]}
      industrial: {method: naive}

  # These three only measure the weather's effect, to take it out of the ratios.
  system_response: &response
    target: use_per_customer
    describes: true
    terms: [month, trend, billed_hdd.base60, billed_cdd.base65]
    parts: {weather: [temperature]}
  county_response: {<<: *response, target: county_use}
  area_response: {<<: *response, target: area_use}

simulate:
  outputs: [total_sales, county_total_sales, area_total_sales, sales, county_sales, county_customer_count, area_sales]
