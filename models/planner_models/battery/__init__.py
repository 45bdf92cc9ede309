"""The battery itself: a period's geometry, the energy balance, a problem and a plan."""
