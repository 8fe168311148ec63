"""Numbers and the output files' terms as people read them, for cautions, the report and the terminal."""
