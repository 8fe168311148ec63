"""How people write numbers, periods, labels and settings. Nothing here sees a whole table."""
