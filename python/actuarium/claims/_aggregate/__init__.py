"""Totals of claims, and approximations to them."""
