"""Comparison studies: many variants of a battery or its rules, side by side.

A study runs each *variant* (a set of changed settings) on each *case* (a request, or a span of prices).
`preparing` reads all files and makes a `Job` of each such pair. `spreading` hands the jobs to workers, where
`runs` turns each into a row of figures, and `tables` puts the rows together. `comparing` drives these steps.
"""
