"""Solves the MILP with HiGHS: bounds from its relaxation, plans from polishing and rounding."""
