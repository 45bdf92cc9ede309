"""The MILP as Pyomo states it. Nothing here solves it."""
