"""A fit's rows of `thresholds.csv`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.calibration.thresholds import Threshold, Thresholds
from estimators.definition import Model
from forecasts.outputs import ThresholdRow


def threshold_rows(location: str, model: Model, origin: Any, thresholds: Thresholds) -> Iterator[ThresholdRow]:
    def row(quantity: str, threshold: Threshold) -> ThresholdRow:
        finite = {name: value if np.isfinite(value) else np.nan for name, value in vars(threshold).items()}
        return ThresholdRow(
            location=location,
            model=model.name,
            origin=origin,
            quantity=quantity,
            **finite,
            unit="ratio",
            parameter="",
            present=np.nan,
            without_vaccination=np.nan,
        )

    yield replace(row("r0", thresholds.r0), without_vaccination=thresholds.r0_without_vaccination)
    yield row("effective_reproduction", thresholds.effective_reproduction)
    if name := thresholds.parameter:
        critical = row("critical_vaccination", thresholds.critical_vaccination)
        yield replace(critical, unit=model.unit_of(name), parameter=name, present=thresholds.present.value)
