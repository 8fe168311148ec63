"""The output folder: writing runs safely, reading them and comparing them."""
