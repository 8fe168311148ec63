"""Workbooks, read as a spreadsheet program shows them. Each format has a file here, and they all give a `Sheet`."""
