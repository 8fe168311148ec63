"""The export step: the findings of every location become one stored run."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from data import InputError
from data.columns import read_csv, to_csv
from forecasts import outputs
from forecasts.findings import Findings
from forecasts.hub import hub_files
from forecasts.report.language import language
from forecasts.report.pages import index_page
from forecasts.report.workbook import MOST_ROWS, workbook
from pipelines import progress
from pipelines.store.folder import Store
from pipelines.store.runs import Run, digest
from pipelines.workload import DESIGN, Workload, hub_publisher, run_key, versions

_HEADLINE = (
    "model",
    "origin",
    "year",
    "criterion",
    "probability",
    "median",
    "lower_90",
    "upper_90",
    "windows",
    "now",
    "nowcasts",
)
_MOST_REASONS = 5


def export(workload: Workload, fresh: Iterable[Findings]) -> Run:
    """Write and publish a run, unless no location succeeded. `fresh` follows the order of `workload.pending`."""
    store = Store(workload.settings.out)
    if workload.same:
        return store.publish(workload.same)
    draft, failed, fresh = store.draft(), [], iter(fresh)
    for done, (name, key) in enumerate(workload.keys.items()):
        if len(workload.keys) > 1:
            progress.step("Locations", done, len(workload.keys))
        findings = workload.reusable[name].findings(name) if name in workload.reusable else next(fresh)
        if findings.error:
            failed.append(findings)
        else:
            draft.add(findings, key)
    if not draft.parts:
        raise _nothing_succeeded(failed)

    summaries = {name: part["summary"] for name, part in draft.parts.items()}
    failures = {findings.location: findings.error for findings in failed}
    if len(workload.keys) > 1:
        page = index_page(summaries, failures, workload.design, workload.dataset.notes).encode()
        draft.write({"index.html": page, "report.html": page})
    draft.write(_other_forms(draft.folder, summaries, workload))
    inputs = {name: text.encode() for name, text in workload.dataset.csv().items()}
    earlier = [study.earlier for study in workload.studies if len(study.earlier)] or [
        pd.DataFrame(columns=["location"])
    ]
    draft.write({f"inputs/{name}": text for name, text in inputs.items()})
    draft.write({"inputs/earlier_forecasts.csv": to_csv(pd.concat(earlier)).encode()})
    input_hash = digest(*(text for name, text in inputs.items() if name != "sources.csv"))
    return store.publish(store.commit(draft, _about(workload, input_hash, summaries, failures)))


def _other_forms(folder: Path, summaries: dict[str, Any], workload: Workload) -> dict[str, bytes]:
    """The workbook and the hub, from the CSV files as they were written."""
    tables = {}
    for name, output in outputs.ALL.items():
        table = read_csv(folder / output.file, MOST_ROWS + 1)
        tables[name] = table if len(table) <= MOST_ROWS else None
    quantiles = pd.read_csv(folder / outputs.QUANTILES.file, dtype="category", keep_default_na=False)
    hub = hub_files(quantiles, hub_publisher(workload.recorded))
    book = workbook(summaries, tables, language(workload.design.language))
    return {"results.xlsx": book, **{f"hub/{path}": content for path, content in hub.items()}}


def _nothing_succeeded(failed: list[Findings]) -> Exception:
    reasons = [findings.error for findings in failed[:_MOST_REASONS]]
    if len(failed) > _MOST_REASONS:
        reasons.append(f"{len(failed) - _MOST_REASONS} more locations failed.")
    return (InputError if all(findings.bad_input for findings in failed) else RuntimeError)("\n".join(reasons))


def _about(workload: Workload, input_hash: str, summaries: dict[str, Any], failures: dict[str, str]) -> dict[str, Any]:
    """What `run.json` holds."""
    cautions = [
        f"{name}: {note}"
        for name, summary in summaries.items()
        for note in (*summary["warnings"], *summary["cautions"])
    ]
    return {
        "key": run_key(workload.keys, workload.recorded),
        "input_hash": input_hash,
        "seed": workload.design.seed,
        "versions": versions(),
        "settings": workload.recorded,
        "brief": DESIGN.dump_python(workload.design, mode="json"),
        "data_notes": workload.dataset.notes,
        "warnings": [*workload.dataset.notes, *cautions],
        "locations": {name: {key: summary[key] for key in _HEADLINE} for name, summary in summaries.items()},
        "refitted": [name for name in summaries if name not in workload.reusable],
        "failures": failures,
        "fits": [{"location": name, **fit} for name, summary in summaries.items() for fit in summary["fits"]],
    }
