"""Live operation: the store, imports, scheduled jobs and estimates."""
