"""What works on monthly series: gathering them as evidence, mending their faults, and the nowcast."""
