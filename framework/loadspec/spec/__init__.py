"""The whole spec: its schema, how files combine, and the model library."""
