"""One general reader. `files` takes each file through the numbered steps:

1. cells: bytes become grids of cells, as a spreadsheet program shows them. `workbooks/` has the formats.
2. columns, people, strays, footers and choices: a grid gets its header and a role for each column, is marked as
   private if its rows may be people, and is cut down to what the user means.
3. measures and blocks: which cells count what.
4. places and periods of the rows.
5. numbers: cells become checked numbers, under one number format.
6. values, campaigns or patients: the three kinds of table.
7. totals: parts of a year are added up.

`vocabulary` has the words that publishers use, `notation` and `periods` the ways to write a number and a time, `hints`
what users can say, and `account` what we tell them. `describing`, `tally` and `questions` fill that account in, and
`answers` and `explaining` put it into words.
"""
