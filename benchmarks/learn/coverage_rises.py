"""Learn the rate at which plans may raise coverage, and list what large countries have done in four years.

python -m benchmarks.learn.coverage_rises FOLDER [--write]
"""

import argparse

from benchmarks.common import add_write_flag, show_learnt
from data import load
from forecasts.policy import options, spells


def pace(yearly, dose):
    """The yearly share of the unvaccinated won in the best tenth of four-year spells since 2000 that began at 50-90%.

    It is rounded to a twentieth.
    """
    coverage = yearly[yearly["year"] >= 2000].pivot(index="year", columns="location", values=dose)
    still_unvaccinated = (100 - coverage.shift(-4)) / (100 - coverage)
    won = (1 - still_unvaccinated**0.25)[(coverage >= 50) & (coverage <= 90)].stack()
    print(f"{dose}: median pace {won.median():.2f}, and one spell in ten above {won.quantile(0.9):.2f}")
    return round(20 * float(won.quantile(0.9))) / 20


def spells_of_large_countries(yearly):
    """By the first dose's percent at the start of a spell, those at the end."""
    rows = yearly[yearly["year"] >= 2000].set_index(["location", "year"])
    later = rows["mcv1"].unstack("location").shift(-spells.SPELL_YEARS).unstack()
    rows = rows.assign(end=later)[rows["population"] > spells.LARGE_COUNTRY].dropna(subset=["mcv1", "end"])
    return {
        f"{start:.0f}": " ".join(f"{end:.0f}" for end in sorted(ends)) for start, ends in rows.groupby("mcv1")["end"]
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    add_write_flag(parser)
    arguments = parser.parse_args()
    yearly = load([arguments.folder], bundled=False).yearly
    rates = {dose: pace(yearly, dose) for dose in ("mcv1", "mcv2")}
    show_learnt(rates, options.FILE, "options.py", arguments.write)
    show_learnt(spells_of_large_countries(yearly), spells.FILE, "spells.py", arguments.write)


if __name__ == "__main__":
    main()
