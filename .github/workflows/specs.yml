# Checks the specs of every pull request, and shows their faults beside the lines. It needs no data and no secrets.
name: specs
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
jobs:
  validate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install .  # in your repository: where you get loadspec from, at a fixed version
      - run: loadspec validate --format github models examples  # in your repository: your folders of specs
