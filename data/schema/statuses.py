"""What can become of a figure that was read."""

from typing import NamedTuple

USED = "used"
SUPERSEDED = "superseded"  # another figure stands for the same thing
REPAIRED = "repaired"  # a corrected figure was derived from it
LEFT_OUT = "left_out"  # it is faulty, or outside what was asked for
UNUSED = "unused"  # it is sound, but no result depends on it


class Reason(NamedTuple):
    """Why figures are not used as they are. The `text` completes the sentence "The reason is that ..."."""

    status: str
    text: str
