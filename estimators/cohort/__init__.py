"""The `cohort` model: susceptible children by year of age, under a layer of drifting, noisy reporting."""
