# The same model with the three economic scenarios of the November 2017 memo, which gives them no
# probabilities: they are weighted equally here.
version: 1
extends: aeso/capacity
name: AESO capacity-market model, three scenarios

simulate:
  scenarios:
    minimum: null
    low: {weight: 1, set: {economy: {share: 1}}}
    reference: {weight: 1}
    high: {weight: 1, set: {economy: {share: 1}}}
    maximum: null
