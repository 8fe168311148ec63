"""The export step: the findings of every location become one stored run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from data import InputError
from data.basics.messages import _, joined, ngettext
from data.observations.stored_table import OBSERVATIONS_FILE
from data.schema.csv_text import read_csv, to_csv
from forecasts import outputs
from forecasts.accounting import evidence
from forecasts.findings import Failure, Findings
from forecasts.hub import hub_files
from forecasts.report import watch
from forecasts.report.pages import index_page
from forecasts.report.workbook import MOST_ROWS, workbook
from forecasts.summary import Headline, Summary
from pipelines import progress
from pipelines.store.keys import hub_publisher, run_key, versions
from pipelines.store.step_account import steps_as_json
from pipelines.store.stored_run import MAPS_FILE, Run, design_as_json, digest, maps_as_json
from pipelines.workload import Workload

_MOST_REASONS = 5


def export(workload: Workload, fresh: Iterable[Findings | Failure]) -> Run:
    """Write and publish a run, unless no location succeeded. `fresh` follows the order of `workload.pending`."""
    return workload.publish(workload.same or _written(workload, fresh))


def _written(workload: Workload, fresh: Iterable[Findings | Failure]) -> Run:
    store = workload.store
    steps = {}
    draft = store.draft(workload.design.language)
    failed = []
    for result in _every_location(workload, iter(fresh)):
        if isinstance(result, Failure):
            failed.append(result)
        else:
            draft.add(result, workload.keys[result.location])
            steps[result.location] = result.steps
    if not draft.summaries:
        raise _nothing_succeeded(failed)

    failures = {failure.location: failure.reason for failure in failed}
    if len(workload.keys) > 1:
        tables = watch.Tables(*(read_csv(draft.folder / outputs.ALL[name].file) for name in watch.Tables._fields))
        warnings = watch.in_words(watch.alarms_in(tables))
        concerns = [*warnings, *workload.concerns(draft.summaries)]
        page = index_page(draft.summaries, failures, workload.design, concerns, workload.dataset.notes).encode()
        draft.write({"index.html": page, "report.html": page})
    draft.write(_account_of_figures(workload, draft.summaries))
    draft.write(_workbook_and_hub(draft.folder, draft.summaries, workload))
    inputs = {name: text.encode() for name, text in workload.dataset.csv().items()}
    draft.write({f"inputs/{name}": text for name, text in inputs.items()})
    draft.write({"inputs/earlier_forecasts.csv": _earlier_forecasts(workload)})
    if maps := {study.location.name: study.map for study in workload.studies if study.map}:
        draft.write({MAPS_FILE: maps_as_json(maps)})
    draft.keep_translations([workload.design, workload.dataset.notes, failures])
    return store.commit(draft, _about(workload, inputs, draft.summaries, failures) | {"steps": steps_as_json(steps)})


def _every_location(workload: Workload, fresh: Iterator[Findings | Failure]) -> Iterator[Findings | Failure]:
    """Yield each location's results, from the stored run that holds them or else as the next of the `fresh`."""
    for done, name in enumerate(workload.keys):
        if len(workload.keys) > 1:
            progress.step(_("Locations"), done, len(workload.keys))
        yield workload.reusable[name].findings(name) if name in workload.reusable else next(fresh)


def _account_of_figures(workload: Workload, summaries: Mapping[str, Summary]) -> dict[str, bytes]:
    found = evidence.after(workload.uses(summaries), workload.account.observations)
    return {
        outputs.EVIDENCE.file: to_csv(found.series[list(outputs.EVIDENCE.columns)]).encode(),
        OBSERVATIONS_FILE: to_csv(found.observations.public()).encode(),
    }


def _workbook_and_hub(folder: Path, summaries: Mapping[str, Summary], workload: Workload) -> dict[str, bytes]:
    """Return the workbook and the hub's files, made from the CSV files as they were written."""
    tables = {}
    for name, output in outputs.ALL.items():
        table = read_csv(folder / output.file, MOST_ROWS + 1)
        tables[name] = table if len(table) <= MOST_ROWS else None
    files = {"results.xlsx": workbook(summaries, tables, workload.design.language)}
    quantiles = pd.read_csv(folder / outputs.QUANTILES.file, dtype="category", keep_default_na=False)
    for path, content in hub_files(quantiles, hub_publisher(workload.recorded)).items():
        files[f"hub/{path}"] = content
    return files


def _earlier_forecasts(workload: Workload) -> bytes:
    tables = [study.earlier for study in workload.studies if len(study.earlier)]
    return to_csv(pd.concat(tables) if tables else pd.DataFrame(columns=["location"])).encode()


def _nothing_succeeded(failed: Sequence[Failure]) -> Exception:
    reasons = [failure.reason for failure in failed[:_MOST_REASONS]]
    if more := len(failed[_MOST_REASONS:]):
        reasons.append(ngettext("{count} more location failed.", "{count} more locations failed.", more))
    kind = InputError if all(failure.bad_input for failure in failed) else RuntimeError
    return kind(joined("\n", reasons))


def _about(
    workload: Workload, inputs: Mapping[str, bytes], summaries: Mapping[str, Summary], failures: Mapping[str, str]
) -> dict[str, Any]:
    """What `run.json` holds."""
    figures = [text for name, text in inputs.items() if name not in ("sources.csv", "series.csv", OBSERVATIONS_FILE)]
    warnings = list(workload.dataset.notes)
    fits = []
    for name, summary in summaries.items():
        warnings += [f"{name}: {note}" for note in (*summary.warnings, *summary.alarms, *summary.cautions)]
        fits += [{"location": name, **vars(fit)} for fit in summary.fits]
    return {
        "key": run_key(workload.keys, workload.recorded),
        "input_hash": digest(*figures),
        "seed": workload.design.seed,
        "versions": versions(),
        "settings": workload.recorded,
        "brief": design_as_json(workload.design),
        "data_notes": workload.dataset.notes,
        "warnings": warnings,
        "locations": {name: _headline(summary) for name, summary in summaries.items()},
        "refitted": [name for name in summaries if name not in workload.reusable],
        "failures": failures,
        "fits": fits,
    }


def _headline(summary: Summary) -> dict[str, Any]:
    return asdict(Headline(**{field.name: getattr(summary, field.name) for field in fields(Headline)}))
