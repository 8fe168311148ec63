"""One general reader. `files` takes each file through the numbered steps:

1. cells: bytes become grids of cells.
2. columns: a grid gets its title, its header and a role for each column.
3. measures: what the figures in a column or row count.
4. rows: the place and period of each row.
5. numbers: cells become checked numbers, under one number format.
6. values or campaigns: the result, as one of our tables.

`vocabulary` has the words that publishers use, `notation` the ways to write a number, and `hints` what users can say.
"""
