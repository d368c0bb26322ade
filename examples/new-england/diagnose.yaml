# The vanilla regression, improved by the three rules of the Diagnose procedure.
version: 1
extends: vanilla.yaml
name: ISO New England, after Diagnose

select:
  holdout: {years: 1}
  rules: [{rule: recency, of: temperature}, {rule: weekend}, {rule: holiday}]
