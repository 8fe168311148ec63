"""The types of the files that the app serves. Python's own table reads Windows' registry, where they can be wrong."""

from pathlib import Path

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_BY_SUFFIX = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".xlsx": WORKBOOK,
}


def media_type(path: Path) -> str:
    return _BY_SUFFIX.get(path.suffix, "application/octet-stream")
