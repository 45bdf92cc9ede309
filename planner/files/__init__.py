"""Reads the tables and settings that people have. What a table leaves open gets a default or is refused.

A table goes through three steps:

1. `tables.table.read_sheet` turns a file or a frame into a `Sheet`: columns of cells, and the remarks around
   them. Each column has `roles`, which `words` derives from its header, and a `kind`, from its cells.
2. The module for that kind of table, such as `schedules`, takes the columns that it needs. `times` gives each
   row a start and an end, and `power` or `prices` gives the values in our units.
3. `leftovers.finished` refuses, or names in a notice, whatever was not taken.

"Our own form" is that of the planner's results: ISO 8601 times, and headers such as `power_mw`.
"""
