# The baseline for recommended.yaml.
version: 1
extends: [hong/recency, hourly-data.yaml]
name: Pacific Northwest, the recency baseline
