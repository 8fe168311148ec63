"""Sharing work out over threads, cores or a cluster."""
