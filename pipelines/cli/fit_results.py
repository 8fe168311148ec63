"""What `campak fit` writes and prints."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from data import InputError
from data.basics.messages import _, joined
from data.schema.csv_text import read_csv
from estimators.results import DERIVED
from forecasts.paper import fit_figures, fit_tables, latex
from forecasts.paper.material import TRAIN, VALIDATE, Material
from forecasts.wording.output_words import term
from pipelines.cli import terminal
from pipelines.cli.terminal import number, say, table
from pipelines.language import spoken
from pipelines.store import all_or_nothing, disk

_FIGURES = "figures"
_SOURCES = {"fixed": _("Fixed"), "data": _("From the data")}
_WINDOWS = {TRAIN: _("training"), VALIDATE: _("held out")}


def check_folder(out: Path) -> None:
    if (out / "run.json").exists():
        raise InputError(_("{folder} holds a run, whose files a fit would replace. Choose another --out.", folder=out))


def heading_of(material: Material, source: str) -> str:
    first, last = material.span_of(TRAIN) or (math.nan, math.nan)
    optimum = material.fit.optimum
    values = {"model": material.model.name, "source": source, "first": first, "last": last}
    if not optimum.unknowns:
        return _("{model} is set against {source}, from {first:g} to {last:g}. Nothing is estimated.", **values)
    return _(
        "{model} is fitted to {source}, from {first:g} to {last:g}, with the loss {loss} and the method {method}.",
        loss=optimum.loss.name,
        method=optimum.found.outcome.method,
        **values,
    )


def write(material: Material, heading: str, out: Path) -> None:
    """Replace an earlier fit's files all together, or not at all. Any other file in the folder stays."""
    files = fit_tables.table_files(material, heading)
    files["model.tex"] = latex.document(material, heading, spoken).encode()
    files |= {f"{_FIGURES}/{name}": content for name, content in fit_figures.figure_files(material, spoken).items()}
    disk.make_folder(out)
    folder = out.absolute()
    with all_or_nothing.lock(folder):
        all_or_nothing.recover(folder)
        changes = dict.fromkeys(_earlier_figures(folder)) | {folder / name: content for name, content in files.items()}
        all_or_nothing.change(folder, changes)


def _earlier_figures(folder: Path) -> list[Path]:
    """Return those of the fit that the folder holds, which may be of a model with other compartments."""
    with suppress(OSError, ValueError, KeyError):
        stems = fit_figures.file_stems(list(read_csv(folder / "compartments.csv")["compartment"].astype(str).unique()))
        names = {f"{stem}.{file_format}" for stem in stems for file_format in fit_figures.FORMATS}
        return [path for path in (folder / _FIGURES).iterdir() if path.name in names]
    return []


def show(material: Material, heading: str, out: Path) -> None:
    terminal.warn(material.notes)
    say(heading)
    say()
    parameters = fit_tables.parameter_table(material)
    _show_estimates(parameters[parameters["source"] == "fitted"])
    for sentence in _on_other_values(material, parameters):
        say(sentence)
    say()
    by_window = material.errors.groupby(["quantity", "window"], sort=False)["relative_error"]
    table([_error_row(quantity, window, errors) for (quantity, window), errors in by_window], left=2)
    say(_("The error is (observed - predicted) / observed."))
    say(_on_r0(material))
    for doubt in material.fit.doubts:
        say()
        say(_("Take care: {doubt}", doubt=doubt))
    say()
    say(_("The tables, the figures and model.tex are in {folder}.", folder=out))


def _figure(value: float, digits: int = 6) -> str:
    return number(value, ",.0f" if 10**digits <= abs(value) < 1e12 else f",.{digits}g")


def _interval(lower: float, upper: float) -> str:
    if not lower < upper:
        return "-"
    digits = 4 if upper - lower > 0.01 * upper else 7
    return _("{low} to {high}", low=_figure(lower, digits), high=_figure(upper, digits))


def _show_estimates(fitted: pd.DataFrame) -> None:
    """The columns for units and notes are left out where they would be empty."""
    rows = [_estimate_row(row) for row in fitted.itertuples()]
    empty = [header for header in (_("unit"), _("note")) if not any(row[header] for row in rows)]
    table([{header: row[header] for header in row if header not in empty} for row in rows], left=3 - len(empty))


def _estimate_row(row: Any) -> dict[str, str]:
    return {
        _("parameter"): row.parameter,
        _("unit"): term(row.unit),
        _("note"): _("derived") if row.note.startswith(DERIVED) else term(row.note),
        _("estimate"): _figure(row.value),
        _("90% interval"): _interval(row.lower, row.upper),
        _("standard error"): _figure(row.stderr, 4),
    }


def _on_other_values(material: Material, parameters: pd.DataFrame) -> Iterator[str]:
    for source, label in _SOURCES.items():
        rows = parameters[parameters["source"] == source].itertuples()
        if values := [joined(" = ", [row.parameter, _figure(row.value)]) for row in rows]:
            yield joined(": ", [label, joined("; ", values)])
    if not material.fit.optimum.unknowns.keys() - {"reporting"}:
        yield _("To estimate any of those, name it with --free.")


def _error_row(quantity: str, window: str, errors: pd.Series) -> dict[str, object]:
    return {
        _("quantity"): quantity,
        _("window"): _WINDOWS[window],
        _("rows"): len(errors),
        _("lowest error"): number(errors.min(), "+.3g"),
        _("highest error"): number(errors.max(), "+.3g"),
        _("mean size"): number(errors.abs().mean(), ".3g"),
    }


def _on_r0(material: Material) -> str:
    r0 = material.thresholds.r0
    if math.isnan(r0.value):
        return _("R0 is not defined at these values.")
    sentences = [_("R0 = {r0}.", r0=_figure(r0.value, 4))]
    if r0.upper > r0.lower * (1 + 1e-9):
        sentences.append(_("Its 90% interval is {interval}.", interval=_interval(r0.lower, r0.upper)))
    if material.model.vaccination:
        without = _figure(material.thresholds.r0_without_vaccination, 4)
        sentences.append(_("It includes vaccination, and would be {r0} without.", r0=without))
    return joined(" ", sentences)
