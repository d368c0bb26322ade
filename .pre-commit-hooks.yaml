# A change to one spec can break those that extend it, so the hook checks folders rather than the changed files.
- id: loadspec-validate
  name: loadspec validate
  description: Check loadspec specs, without their data. Give your folders under `args`.
  language: python
  entry: loadspec validate
  args: [.]
  files: \.ya?ml$
  pass_filenames: false
