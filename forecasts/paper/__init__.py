"""One fit as material for a paper: its tables, its figures and its LaTeX."""
