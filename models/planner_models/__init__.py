"""The mathematics behind `planner`: no files, no printing, no pandas. Not a public interface."""
