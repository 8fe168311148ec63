"""`campak fetch`."""

from data.basics.messages import _, joined, transformed
from pipelines.cli import terminal
from pipelines.cli.shared_flags import Data, Downloads, Language, settings_from

_STATUSES = {"updated": _("updated"), "unchanged": _("unchanged"), "failed": _("failed")}


def fetch(*, lang: Language = None, data: Data | None = None, downloads: Downloads | None = None) -> int:
    from pipelines.downloads import refresh

    results = refresh(settings_from(data, downloads, lang=lang))
    for result in results:
        line = joined(": ", [result.path, _STATUSES[result.status], transformed(_with_one_full_stop, result.detail)])
        if result.status == "failed" and result.path.exists():
            line = joined(" ", [line, _("The old file stands.")])
        terminal.say(line)
    failed = sum(result.status == "failed" for result in results)
    if failed == len(results):
        return 1
    return 3 if failed else 0


def _with_one_full_stop(text: str) -> str:
    return f"{text.rstrip('.')}."
