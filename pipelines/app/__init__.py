"""`campak app`: the browser's way to the same reader, settings, flow and store as the commands.

`server` starts it, `gate` lets only its user in, and each `*_pages` module is one part of it. They keep their files
through `workspace`, and `runner` carries out their runs.
"""
