"""Rules: each takes a model definition and returns a better one, with its trail."""
