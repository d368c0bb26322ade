"""The kinds of variable, one class each, grouped by subject."""
