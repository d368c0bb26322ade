"""Starter projects, with generated data."""
