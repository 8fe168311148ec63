"""The kinds of monthly count, and how many years of them are used."""

KINDS = ("cases", "provisional_cases", "lab_confirmed", "suspected_cases")  # the nearest to the official count first
CASES, PROVISIONAL, LAB, SUSPECTED = range(len(KINDS))
HISTORY = 8  # years up to the origin, from which reporting ratios and the season are learnt
