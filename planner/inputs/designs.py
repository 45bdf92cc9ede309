"""The rule design of an asset: which one its `[rules]` choose, and which other keys it rules out."""

from typing import Annotated, Any, Literal, get_args

from pydantic import PlainValidator

from planner_models.battery.design import Design
from planner_models.designs.ramp_across import RampAcross
from planner_models.designs.ramp_before import RampBefore

BuiltIn = Literal["layr", "ramp_before", "ramp_across"]
DEFAULT_WINDOW_MINUTES = 10.0

# The keys of `[rules]` that describe LAYR's own design, with the one value that any other design can honour.
_LAYR_ONLY = {
    "boundary_rule": "draft",
    "zero_crossing": True,
    "soe_within_period": False,
    "correct_cycles": False,
}


def _name_or_design(value: Any) -> Any:
    if isinstance(value, Design) or (isinstance(value, str) and value in get_args(BuiltIn)):
        return value
    if isinstance(value, str) and value.endswith(".py"):
        raise ValueError("an asset never runs code; give the file with --design, or in a study's variant")
    names = ", ".join(map(repr, get_args(BuiltIn)))
    raise ValueError(f"should be one of {names}, or in Python an instance of planner.Design")


DesignChoice = Annotated[BuiltIn | Design, PlainValidator(_name_or_design, json_schema_input_type=BuiltIn)]


def check_design_keys(rules: dict[str, Any]) -> None:
    design, window_minutes = rules["design"], rules["ramp_window_minutes"]
    if design != "ramp_across" and window_minutes != DEFAULT_WINDOW_MINUTES:
        raise ValueError("ramp_window_minutes applies only to design = 'ramp_across'")
    if design == "ramp_across" and window_minutes > rules["period_minutes"]:
        raise ValueError(f"ramp_window_minutes = {window_minutes:g} is longer than a period")
    for key, value in _LAYR_ONLY.items():
        if design != "layr" and rules[key] != value:
            raise ValueError(f"{key} = {rules[key]!r} applies only to design = 'layr'")


def design_of(choice: BuiltIn | Design, window_minutes: float) -> Design | None:
    """None for LAYR's design. Its periods depend on all earlier ones, which a `Design` cannot express."""
    if isinstance(choice, Design):
        return choice
    return {"layr": None, "ramp_before": RampBefore(), "ramp_across": RampAcross(window_minutes)}[choice]
