# The recommended model with ranges that take in its own error. See docs/recommended.md.
version: 1
extends: loadspec/hourly
name: loadspec's hourly model, with drawn residuals

simulate:
  weather: {shifts: {from: -7, to: 7}}
  draws: {count: 1, residuals: resampled}
