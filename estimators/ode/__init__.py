"""Differential equations: compiling, solving and analysing a model."""
