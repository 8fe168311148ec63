"""A grid's header, footers and column roles, and whether its rows may be people."""
