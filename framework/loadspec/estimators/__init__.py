"""Estimation on arrays."""
