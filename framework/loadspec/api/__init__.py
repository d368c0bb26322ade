"""The public verbs, one to a file. Import them from `loadspec`."""
