# Hong's vanilla regression, the field's usual baseline, on ISO New England's system load.
version: 1
name: ISO New England, vanilla regression
clock: {frequency: hour, zone: America/New_York}
calendar: {holidays: NERC}

data:
  history:
    file: benchmarks/isone/TOTAL.csv.gz
    time: hour_ending
    stamp: end
    columns:
      load: {column: demand_mw, unit: MW}
      temperature: {column: dry_bulb_degf, unit: degF}

variables:
  cubic: {kind: powers, of: temperature, degree: 3}

equations:
  demand:
    target: load
    sample: {from: 2014-01-01, to: 2016-12-31}
    terms: [trend, month, weekday:hour, month:cubic, hour:cubic]
