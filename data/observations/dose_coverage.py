"""First-dose coverage from the doses given and the infants who were to get them."""

import pandas as pd

from data.basics.messages import _
from data.basics.numerals import count
from data.basics.text import listing
from data.observations.ledger import Ledger
from data.schema.statuses import UNUSED, Reason

_GIVES_NO_COVERAGE = Reason(UNUSED, _("a target is used only to turn the same year's doses into coverage"))
_PLACE_AND_YEAR = ["location", "year"]
_MOST_PERCENT = 300  # above which the two cannot be of the same children


def with_coverage_from_targets(values: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Add `mcv1` as 100 * doses / target, for the places and years that have those two but no figure for it."""

    def of(measure: str) -> pd.DataFrame:
        return values[values["measure"] == measure]

    targets = of("target")
    if targets.empty:
        return values
    usable = targets.loc[targets["value"] > 0, [*_PLACE_AND_YEAR, "value", "id"]]
    doses = of("doses").merge(of("mcv1")[_PLACE_AND_YEAR], how="left_anti", on=_PLACE_AND_YEAR)
    both = doses.merge(usable.rename(columns={"value": "target", "id": "target_id"}), on=_PLACE_AND_YEAR)
    is_unlike = 100 * both["value"] > _MOST_PERCENT * both["target"]
    if is_unlike.any():
        notes.append(_unlike(both[is_unlike]))
    both = both[~is_unlike]
    ledger.set_aside(targets[~targets["id"].isin(both["target_id"])], _GIVES_NO_COVERAGE)
    percent = 100 * both["value"] / both["target"]
    coverage = both[values.columns].assign(measure="mcv1", kind="administrative", value=percent)
    return pd.concat([values, ledger.derive(coverage, both["id"], both["target_id"])], ignore_index=True)


def _unlike(rows: pd.DataFrame) -> str:
    examples = [
        _(
            "{place} {year}, {doses} doses for a target of {target}",
            place=row.location,
            year=row.year,
            doses=count(row.value),
            target=count(row.target),
        )
        for row in rows.itertuples()
    ]
    return _(
        "No coverage is taken from doses that are over three times their target: {examples}. The target is a count of "
        "infants in a whole year.",
        examples=listing(examples, 3, separator="; "),
    )


def lacks_target(values: pd.DataFrame) -> pd.Series:
    """Return whether each value is of doses whose place has no target for that year."""
    targets = pd.MultiIndex.from_frame(values.loc[values["measure"] == "target", _PLACE_AND_YEAR])
    return (values["measure"] == "doses") & ~pd.MultiIndex.from_frame(values[_PLACE_AND_YEAR]).isin(targets)
