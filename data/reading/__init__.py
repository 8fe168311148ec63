"""One general reader: a file becomes grids, a grid gets a layout, and a layout yields values or campaigns."""
