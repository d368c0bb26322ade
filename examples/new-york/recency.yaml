# The baseline for recommended.yaml.
version: 1
extends: [hong/recency, data.yaml]
name: New York City, the recency baseline
