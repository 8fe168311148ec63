"""The stages from the figures that were read to one value for each place, period and measure."""
