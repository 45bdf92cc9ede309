"""Linear programs as arrays, and the solver that takes them."""
