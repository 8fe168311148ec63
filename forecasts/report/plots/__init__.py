"""Plots: `study` for a run, `models` for simulations, and `style` for what they share."""
