"""Prefect's server, the schedule and what an unattended run needs."""
