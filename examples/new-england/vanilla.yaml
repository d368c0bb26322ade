# Hong's vanilla regression, the field's usual baseline, on ISO New England's system load.
version: 1
extends: [hong/vanilla, data.yaml]
name: ISO New England, vanilla regression
calendar: {holidays: NERC}

equations:
  demand:
    sample: {from: 2014-01-01, to: 2016-12-31}
