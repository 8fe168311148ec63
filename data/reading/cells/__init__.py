"""From a file's bytes to grids of cells, as a spreadsheet program shows them."""
