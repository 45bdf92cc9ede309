"""Checks the library's scalar arguments. Each is listed under the name that its error message uses."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from planner.errors import InputError
from planner.files.prices import MAX_PRICE_EUR_PER_MWH
from planner.inputs.asset import MAX_ENERGY_MWH

Submission = Literal["once", "two-step"]


def _optional(**limits: Any) -> TypeAdapter[Any]:
    return TypeAdapter(Annotated[float, Field(**limits)] | None)


_KINDS: dict[str, tuple[TypeAdapter[Any], str]] = {
    "submission": (TypeAdapter(Submission), "'once' or 'two-step'"),
    "ignore_ramp": (TypeAdapter(bool), "true or false"),
    "gap": (_optional(ge=0, lt=1), "a fraction from 0 to below 1, such as 0.005 for 0.5 %"),
    "time limit": (_optional(ge=0), "a number of seconds, 0 or more"),
    "workers": (TypeAdapter(Annotated[int, Field(ge=1)] | None), "a whole number, 1 or more"),
    "reference_soe_mwh": (_optional(ge=-MAX_ENERGY_MWH, le=MAX_ENERGY_MWH), "a number of MWh"),
    **dict.fromkeys(
        ("stored energy price", "stored_energy_eur_per_mwh"),
        (_optional(ge=-MAX_PRICE_EUR_PER_MWH, le=MAX_PRICE_EUR_PER_MWH), "a price in EUR/MWh"),
    ),
    **dict.fromkeys(
        ("observed_tolerance_mw", "observed_tolerance_mwh"),
        (_optional(ge=0, allow_inf_nan=False), "0 or more"),
    ),
    **dict.fromkeys(
        ("lot", "largest trade"), (_optional(gt=0, allow_inf_nan=False), "a number of MW above 0")
    ),
    **dict.fromkeys(
        (
            "spread",
            "fee",
            "wear cost",
            "closing_spread_eur_per_mwh",
            "closing_fee_eur_per_mwh",
            "wear_eur_per_mwh",
        ),
        (
            TypeAdapter(Annotated[float, Field(ge=0, le=MAX_PRICE_EUR_PER_MWH)]),
            f"from 0 to {MAX_PRICE_EUR_PER_MWH:,.0f} EUR/MWh",
        ),
    ),
}


def check_arguments(given: dict[str, Any]) -> None:
    for name, value in given.items():
        kind, expected = _KINDS[name]
        try:
            kind.validate_python(value, strict=True)
        except ValidationError:
            raise InputError(f"{name} = {value!r}: should be {expected}") from None
