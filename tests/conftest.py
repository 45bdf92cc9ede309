"""A bound that lies above a verified plan is dropped with a warning. In a test that is a failure."""


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::planner_models.errors.DroppedBound")
