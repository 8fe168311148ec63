"""The commands. Each imports its heavy libraries only when it runs, so that `--help` and `campak data` are quick."""
