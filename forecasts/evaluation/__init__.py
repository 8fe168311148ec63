"""How forecasts did on years that they had not seen."""
