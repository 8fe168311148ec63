"""What works on monthly series: gathering them as evidence, mending their faults, the nowcast and the outlook."""
