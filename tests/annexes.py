"""Made-up tables in the form of the annexes of an office's yearly Profil Kesehatan."""

import csv
from pathlib import Path

import xlsxwriter

SEXES = ("L", "P", "L + P")
CENTRES = [("Depok", "Depok I"), ("", "Depok II"), ("Turi", "Turi"), ("Sleman", "Sleman")]
BOYS_AND_GIRLS = [(300, 280), (150, 170), (90, 110), (200, 200)]


def leaves(heading):
    return sum(map(leaves, heading[1])) if isinstance(heading, tuple) else 1


def depth(heading):
    return 1 + max(map(depth, heading[1])) if isinstance(heading, tuple) else 1


def placed(headings, row, column, last_row):
    """Yield each heading's text and corners. A heading is its text, or its text and the headings under it."""
    for heading in headings:
        width = leaves(heading)
        text, parts = heading if isinstance(heading, tuple) else (heading, [])
        bottom = last_row - max(map(depth, parts), default=0) if depth(heading) <= 2 else row
        yield text, (row, column, bottom, column + width - 1)
        yield from placed(parts, bottom + 1, column, last_row)
        column += width


def annex(number, title, headings, rows, whole=("KABUPATEN/KOTA", "SLEMAN"), year=2024):
    """Return a sheet's name, its cells by row and column, and its merged ranges."""
    cells = {
        (0, 0): f"TABEL {number}",
        (2, 0): title,
        (3, 3): whole[0],
        (3, 4): whole[1],
        (4, 3): "TAHUN",
        (4, 4): year,
    }
    headings = ["NO", "KECAMATAN", "PUSKESMAS", *headings]
    last = 5 + max(map(depth, headings))
    header = list(placed(headings, 6, 0, last))
    cells |= {corners[:2]: text for text, corners in header}
    numbers = list(range(1, sum(map(leaves, headings)) + 1))
    signature = [
        [],
        ["Sumber: Seksi Surveilans"],
        ["", "", "", "Kepala Dinas"],
        ["", "", "", "NIP", 196001011990031001],
    ]
    for row, values in enumerate([numbers, *rows, *signature], last + 1):
        cells |= {(row, column): value for column, value in enumerate(values) if value != ""}
    return str(number), cells, [corners for _text, corners in header if corners[:2] != corners[2:]]


def with_sum(boys, girls):
    return [boys, girls, boys + girls]


def sums_of(rows):
    return [sum(cell or 0 for cell in column) for column in zip(*rows, strict=True)]


def cases_annex(counts, places=CENTRES, total=None, **where):
    figures = [[0, 1, 1, 0, *with_sum(*pair)] for pair in counts]
    rows = [[at, *place, *row] for at, (place, row) in enumerate(zip(places, figures, strict=True), 1)]
    rows.append([len(rows) + 1, 0, 0, "", "", 0, "", "", "", 0])
    sums = sums_of(figures)
    rows.append(["JUMLAH (KAB/KOTA)", "", "", *sums[:-1], total or sums[-1]])
    rows.append(["CASE FATALITY RATE (%)", "", "", "", "", "", "#DIV/0!"])
    rows.append(["INSIDENS RATE SUSPEK CAMPAK", "", "", "", "", "", "", 1.5, 1.2, 2.7])
    diseases = [("DIFTERI", [("JUMLAH KASUS", SEXES), "MENINGGAL"]), ("SUSPEK CAMPAK", SEXES)]
    return annex(
        61,
        "JUMLAH KASUS PD3I MENURUT JENIS KELAMIN, KECAMATAN, DAN PUSKESMAS",
        [("JUMLAH KASUS PD3I", diseases)],
        rows,
        **where,
    )


def doses_annex(doses, vaccine="CAMPAK/MR", children="BAYI", number=39):
    """`doses` has the boys and girls who got the vaccine at each centre, or None."""

    def row_of(targets, given):
        pairs = [
            cell for dose, target in zip(given, targets, strict=True) for cell in (dose, round(100 * dose / target, 2))
        ]
        return [*targets, *[cell for target in targets for cell in (target, 100)], *pairs]

    targets = [with_sum(*pair) for pair in BOYS_AND_GIRLS]
    given = [pair and with_sum(*pair) for pair in doses]
    rows = [[at + 1, *CENTRES[at], *(row_of(targets[at], one) if one else targets[at])] for at, one in enumerate(given)]
    rows.append(["JUMLAH (KAB/KOTA)", "", "", *row_of(sums_of(targets), sums_of(filter(None, given)))])
    by_sex = [(sex, ["JUMLAH", "%"]) for sex in SEXES]
    headings = [
        ("JUMLAH BAYI (SURVIVING INFANT)" if children == "BAYI" else "JUMLAH BADUTA", SEXES),
        (f"{children} DIIMUNISASI", [("DPT-HB-Hib3", by_sex), (vaccine, by_sex)]),
    ]
    return annex(number, f"CAKUPAN IMUNISASI DPT-HB-Hib 3 DAN {vaccine} PADA {children}", headings, rows)


def other_annex(number):
    """A table on another subject, which alone would pass for measles, for births, or for a list of patients."""
    headings = [("JUMLAH KASUS", SEXES), ("JUMLAH LAHIR HIDUP", SEXES), ("WAKTU", ["TANGGAL", "NAMA", "UMUR"])][
        number % 3
    ]
    rows = [[at, *place, *with_sum(number, at)] for at, place in enumerate(CENTRES, 1)]
    return annex(number, "PELAYANAN KESEHATAN MENURUT KECAMATAN DAN PUSKESMAS", [headings], rows)


def workbook(path, *sheets, merged=True):
    with xlsxwriter.Workbook(path) as book:
        for name, cells, merges in sheets:
            sheet = book.add_worksheet(name)
            for corners in merges if merged else ():
                sheet.merge_range(*corners, "")
            for (row, column), value in cells.items():
                sheet.write(row, column, value)
    return path


def as_csv(path, sheet):
    _name, cells, _merges = sheet
    height, width = (max(positions) + 1 for positions in zip(*cells, strict=True))
    with Path(path).open("w", newline="") as file:
        csv.writer(file).writerows([cells.get((row, column), "") for column in range(width)] for row in range(height))
    return path
