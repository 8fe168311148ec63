"""Settings, the run store, the Prefect flow, scheduling and the command line."""

__all__: list[str] = []  # the interface is the `campak` command
