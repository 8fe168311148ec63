"""`campak fetch`."""

from pipelines.cli import terminal
from pipelines.cli.options import Data, Downloads, settings_from


def fetch(*, data: Data | None = None, downloads: Downloads | None = None) -> int:
    """Download cases, coverage and demography from WHO and the World Bank into the --data folder."""
    from pipelines.serving.downloads import refresh

    results = refresh(settings_from(data, downloads))
    for result in results:
        kept = " The old file stands." if result.status == "failed" and result.path.exists() else ""
        terminal.say(f"{result.path}: {result.status}: {result.detail.rstrip('.')}.{kept}")
    failed = sum(result.status == "failed" for result in results)
    return 1 if failed == len(results) else 3 if failed else 0
