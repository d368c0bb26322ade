# Data centres that may come late, or not at all. With `simulate.draws`, each path draws which come and when.
version: 1
extends: layers/net
name: Net load with data centres

inputs:
  utilisation: {description: Load as a share of the size that is asked for., frequency: [month, year], default: 0.8}

variables:
  data_centres:
    kind: projects
    times: utilisation
    unit: MW
    # List yours like this:
    #   north_campus: {size: 300, from: 2028-01, ramp_months: 36, probability: 0.6, delays: {0: 0.4, 12: 0.4, 24: 0.2}}
    projects: {}
