"""One general reader. `files` takes each file through these folders, each of which imports only those before it.

    cells -> tables -> layout -> rows -> meanings -> figures

`questions` adds what a table leaves open to its account, and `explaining` puts that account into words.
"""
