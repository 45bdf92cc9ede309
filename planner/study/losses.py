"""What a variant loses against the baseline, and the range that the proved bounds leave for it."""

import pandas as pd

LOSS_COLUMNS = (
    "loss_eur",
    "least_loss_eur",
    "most_loss_eur",
    "loss_percent",
    "least_loss_percent",
    "most_loss_percent",
)


def losses(variant: pd.DataFrame, baseline: pd.DataFrame, is_baseline: pd.Series) -> pd.DataFrame:
    """Row by row, from `profit_eur` and `upper_bound_eur`. Whatever rests on a blank is blank.

    The best possible profit of either side lies between those two figures.
    """
    profit, bound = variant["profit_eur"], variant["upper_bound_eur"]
    base, base_bound = baseline["profit_eur"], baseline["upper_bound_eur"]

    def percent(kept_eur: pd.Series, of_eur: pd.Series) -> pd.Series:
        # A share of nothing, or of a deficit, has no meaning.
        return 100 * (1 - kept_eur / of_eur.where(base > 0))

    figures = (
        base - profit,
        base - bound,
        base_bound - profit,
        percent(profit, base),
        # A variant with a deficit loses over 100 %, and the more so the smaller the baseline's profit is.
        percent(bound, base.where(bound >= 0, base_bound)),
        percent(profit, base_bound.where(profit >= 0, base)),
    )
    table = pd.DataFrame(dict(zip(LOSS_COLUMNS, figures, strict=True)))
    # Against itself the baseline loses exactly nothing, whatever its gap.
    for unit in ("eur", "percent"):
        for end in ("least", "most"):
            table.loc[is_baseline, f"{end}_loss_{unit}"] = table[f"loss_{unit}"]
    return table.round({name: 2 if name.endswith("eur") else 6 for name in LOSS_COLUMNS}) + 0.0
