"""`campak serve`."""

from datetime import datetime

from pipelines.cli.options import Data, Downloads, Forecast, Number, Pricing, Reading, Whole, settings_from
from pipelines.cli.terminal import say


def serve(
    *,
    cron: str | None = None,
    timezone: str | None = None,
    port: Whole = None,
    fetch: bool | None = None,
    settle: Number = None,
    forecast: Forecast | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
    pricing: Pricing | None = None,
    downloads: Downloads | None = None,
) -> int:
    """Run on a schedule and whenever the data change, with Prefect's UI.

    Parameters
    ----------
    cron
        The schedule. Default: "0 6 * * *", daily at 06:00.
    timezone
        The schedule's time zone. Default: Asia/Jakarta.
    port
        The UI's port on 127.0.0.1. Default: 4200.
    fetch
        Download new figures before each scheduled run.
    settle
        Seconds that a changed file must stay still before it is read. Default: 5.
    """
    settings = settings_from(
        forecast, data, reading, pricing, downloads, cron=cron, timezone=timezone, port=port, fetch=fetch, settle=settle
    )
    try:
        from pipelines.serving import supervisor

        supervisor.serve(settings, lambda text: say(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {text}"))
    except KeyboardInterrupt:
        say("Stopped.")
    return 0
