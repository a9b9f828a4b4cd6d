"""Formulas, models with known parameters, and what they predict."""
