# This uses the loadspec that is on your PATH.
repos:
  - repo: local
    hooks:
      - id: loadspec-validate
        name: loadspec validate
        language: system
        entry: loadspec validate
        args: [models, examples]
        files: \.ya?ml$
        pass_filenames: false
