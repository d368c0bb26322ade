# The baseline for recommended.yaml.
version: 1
extends: [hong/recency, hourly-data.yaml]
name: Alberta Internal Load, the recency baseline
