"""The kinds of monthly count, and how many years of them are used."""

from data.schema.columns import CASE_KINDS

KINDS = CASE_KINDS
CASES, PROVISIONAL, LAB, SUSPECTED = range(len(KINDS))
HISTORY = 8  # years up to the origin, from which reporting ratios and the season are learnt
