"""Settings, the run store, the Prefect flow, scheduling and the command line."""

__all__: list[str] = []  # the interface is the `campak` command

# Importing and compiling make millions of objects that live on, which the garbage collector would walk over and over.
FEWER_COLLECTIONS = (200_000, 20, 20)
