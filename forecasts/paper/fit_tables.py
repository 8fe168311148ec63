"""A fit's CSV files, and lmfit's report on it."""

from typing import Any

import lmfit
import numpy as np
import pandas as pd

from data.basics.messages import _
from data.schema.csv_text import to_csv
from estimators.calibration.doubts import ends_elsewhere, tangled_groups
from estimators.calibration.estimates import ON_A_BOUND
from forecasts import outputs
from forecasts.paper.material import Material
from forecasts.threshold_rows import threshold_rows

_AT_ITS_BOUND = "at its bound"
_TANGLED = "cannot be told from others"


def parameter_table(material: Material) -> pd.DataFrame:
    """Return the columns of a run's `parameters.csv`, and `stderr`."""
    fit = material.fit
    of_fit: dict[str, Any] = {"location": material.location, "model": material.model.name, "origin": fit.origin}
    table = outputs.PARAMETERS.table(outputs.PARAMETERS.row(**of_fit, **vars(estimate)) for estimate in fit.estimates)
    names = table["parameter"].str.removesuffix("(0)")
    tangled = {name for group in tangled_groups(fit.optimum) for name in group}
    notes = [
        "; ".join(filter(None, [note.replace(ON_A_BOUND, _AT_ITS_BOUND), _TANGLED if name in tangled else ""]))
        for name, note in zip(names, table["note"], strict=True)
    ]
    errors = dict(zip(fit.optimum.unknowns, fit.optimum.standard_errors, strict=True))
    return table.assign(note=notes, stderr=[errors.get(name, np.nan) for name in names])


def _correlations(material: Material) -> pd.DataFrame:
    """Return a square table, with a row and a column for each unknown."""
    optimum = material.fit.optimum
    names = [f"{name}(0)" if name in material.model.compartments else name for name in optimum.unknowns]
    return pd.DataFrame(optimum.correlations, pd.Index(names, name="parameter"), names).reset_index(
        allow_duplicates=True
    )


def _report(material: Material, heading: str) -> str:
    """Return `report.txt`: lmfit's own report, in English, between a heading and the doubts."""
    fit = material.fit
    ends = ends_elsewhere(fit.optimum)
    starts = _("{here} of {starts} starts ended at these values.", here=(~ends).sum(), starts=len(ends))
    lines = [heading, *material.notes, "", lmfit.fit_report(fit.result), "", starts, *fit.doubts]
    return "\n".join(lines) + "\n"


def table_files(material: Material, heading: str) -> dict[str, bytes]:
    """Return the contents by file name."""
    thresholds = threshold_rows(material.location, material.model, material.fit.origin, material.thresholds)
    tables = {
        "parameters.csv": parameter_table(material),
        "errors.csv": material.errors,
        "compartments.csv": material.curves[material.curves["time"].isin(material.listed_times)],
        "correlations.csv": _correlations(material),
        "thresholds.csv": outputs.THRESHOLDS.table(thresholds),
    }
    files = {name: to_csv(table, digits=outputs.DIGITS).encode() for name, table in tables.items()}
    return files | {"report.txt": _report(material, heading).encode()}
