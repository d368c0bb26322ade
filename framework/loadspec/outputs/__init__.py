"""Result folders, tables, saved models and the report."""
