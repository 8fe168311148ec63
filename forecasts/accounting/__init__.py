"""What became of the figures that were read: what each was used for or why not, and where they conflict."""
