"""Fitting a compartment model to yearly cases, with lmfit and a bootstrap."""
