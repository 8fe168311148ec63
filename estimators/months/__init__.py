"""The models of monthly counts: the nowcast of the running year, the six-month outlook, and its warnings."""
