"""The MILP: its statement in Pyomo, and the steps that solve it with HiGHS."""
