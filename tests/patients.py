"""Made-up lists of patients, in which every detail that must not be shown carries a mark."""

import io
import re
import zipfile
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import xlsxwriter
import xlwt

MARK = "Rahasia"
NUMBER_MARK = "7731"  # how every identity number, telephone number and the like begins
_MARKS = re.compile(rf"{MARK}|(?<![\w.]){NUMBER_MARK}\d{{4}}".encode(), re.IGNORECASE)

PERSONAL = ["Nama", "Name", "Nama Pasien", "Nama Ibu", "Alamat", "Address", "Nombre", "Patient name", "Inisial"]
IDENTITY_NUMBERS = ["NIK", "No HP", "No RM", "Case ID"]
# Headers that the reader takes for a place, a category or a period, and some that it does not know.
OTHER = [
    *("Lokasi", "location", "Wilayah", "Kecamatan", "Kabupaten", "Provinsi", "Negara", "parent", "Region", "Kode", ""),
    *("Penyakit", "Status", "Klasifikasi", "Indikator", "Satuan", "Vaksin", "JK", "Umur", "areas", "Tahun", "Bulan"),
    *("Keterangan", "Desa", "Sekolah", "x1", "Campak", "Jumlah"),
]
SMALL_NUMBERS = ["Jumlah Dosis", "doses", "Kasus", "cases", "Jumlah", "MCV1", "Cakupan", "Umur", "Campak", "n"]
DATES = ["Tanggal Kasus", "Tanggal", "date", "Tgl Sakit", "onset", "kapan"]
_FORMS = [
    "{} {}",
    "Jalan {} {}",
    "Total {} {}",
    "IDN: {} {}",
    "Bogor ({}{})",
    "Kota {}{}",
    "campak {} {}",
    "DBD {} {}",
    "minggu 3 {} {}",
    "{} {} WHO",
    "{}{}*",
]


class LineList(NamedTuple):
    rows: list[list[str]]
    hints: dict[str, object]


def shows_a_detail(content):
    """Whether text, or a file's bytes, hold a mark. A workbook is unpacked."""
    content = content.encode() if isinstance(content, str) else content
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(shows_a_detail(archive.read(name)) for name in archive.namelist())
    as_if_narrow = content.replace(b"\0", b"")  # xls may hold UTF-16
    return bool(_MARKS.search(re.sub(rb"base64,[\w+/=]+", b"", as_if_narrow)))


def files_with_a_detail(folder):
    paths = list(Path(folder).rglob("*"))
    return [
        path for path in paths if shows_a_detail(path.name) or (path.is_file() and shows_a_detail(path.read_bytes()))
    ]


def _marked_text(rng, count, header):
    form = rng.choice(_FORMS)
    usual = rng.choice([None, None, "Sleman", "Campak", "2025" if header == "Tahun" else "2", "2", ""])
    cells = [form.format(MARK, row) for row in range(count)]
    if usual is not None:  # a column that is mostly what its header says, with a detail typed into it
        cells = [cell if rng.random() < 0.3 else usual for cell in cells]
    return cells


def _dates(rng, count):
    form = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y"])
    days = [date(2025, 1, 1) + timedelta(rng.randrange(400)) for _ in range(count)]
    return [day.strftime(form) if rng.random() < 0.9 else rng.choice(["", MARK]) for day in days]


def line_list(rng):
    """It is known for one by the user's flags, by a personal column, or by dates beside a result."""
    count, sign = rng.randint(3, 12), rng.choice(["flags", "personal", "dates"])
    columns = {header: _marked_text(rng, count, header) for header in rng.sample(OTHER, rng.randint(1, 4))}
    for header in rng.sample(SMALL_NUMBERS, rng.randint(0, 2)):
        columns[header] = [str(rng.randint(0, 3)) for _ in range(count)]
    dated, hints = rng.choice(DATES), {}
    if sign != "personal" or rng.random() < 0.5:
        columns[dated] = _dates(rng, count)
    if sign == "personal" or rng.random() < 0.3:
        columns[rng.choice(PERSONAL)] = [f"{MARK} {row}" for row in range(count)]
    if rng.random() < 0.3:
        columns[rng.choice(IDENTITY_NUMBERS)] = [f"{NUMBER_MARK}{row:04}" for row in range(count)]
    if sign == "dates" or rng.random() < 0.5:
        columns["Hasil IgM"] = [rng.choice(["Positif", "Positif", "Negatif", MARK]) for _ in range(count)]
    if sign == "flags":
        hints = {"column": [f"{dated}=date"], "rows": "Hasil IgM=Positif" if "Hasil IgM" in columns else "all"}
        if rng.random() < 0.3:  # a mistake of the user's, which must not show the column either
            wrong = rng.choice([header for header in columns if header not in ("", dated)])
            hints["column"].append(f"{wrong}={rng.choice(['month', 'year', 'mcv1', 'ignore'])}")
    for name, value in (("measure", "lab_confirmed"), ("place", "IDN"), ("year", 2025)):
        if rng.random() < 0.4:
            hints[name] = value
    headers = rng.sample(list(columns), len(columns))
    return LineList([headers, *map(list, zip(*(columns[header] for header in headers), strict=True))], hints)


class Recap(NamedTuple):
    """A file whose table gives the `cases` of 2025 by district, and the answers that it needs."""

    name: str
    content: bytes
    cases: dict[str, int]
    answers: dict[str, str]


def _recap_rows(rng, cases):
    """The table with details in its title, in columns that are not read, and in a signature."""
    has_year = rng.random() < 0.5
    title = [["Kasus campak" if has_year else "Kasus campak tahun 2025"]]
    title += rng.choice([[], [[f"Dibuat oleh {MARK}"]]])
    columns = {"Kabupaten": list(cases), **({"Tahun": [2025] * len(cases)} if has_year else {})}
    columns["Kasus"] = list(cases.values())
    if rng.random() < 0.5:
        columns["Keterangan"] = [rng.choice(["", f"an. {MARK} meninggal"]) for _ in cases]
    if rng.random() < 0.3:
        columns["Kontak"] = [int(f"{NUMBER_MARK}{row:04}") for row in range(len(cases))]
    rows = [*title, [], list(columns), *map(list, zip(*columns.values(), strict=True))]
    indent = [""] * rng.randrange(len(columns))
    signature = [[], [*indent, "Mengetahui"], [*indent, f"dr. {MARK}"], [*indent, f"NIP {NUMBER_MARK}0001"]]
    return rows + rng.choice([[], signature, [[f"Sumber: laporan {MARK}"]]])


def _as_xlsx(rng, rows, others):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for title, cells in {"Rekap": rows, **others}.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
            if title == "Lama":
                sheet.hide()
        recap = book.worksheets()[0]
        hiding_places = [
            lambda: recap.write_comment("B4", MARK),
            lambda: recap.insert_textbox("H2", MARK),
            lambda: recap.set_footer(MARK),
            lambda: recap.write("Z9000", MARK),
            lambda: (recap.write("A40", MARK), recap.set_row(39, options={"hidden": True})),
            lambda: (recap.write("K5", MARK), recap.set_column("K:K", options={"hidden": True})),
            lambda: recap.data_validation("A5", {"validate": "list", "source": [MARK]}),
            lambda: book.set_properties({"author": MARK, "comments": MARK}),
            lambda: book.define_name(MARK, "=Rekap!$A$1"),
        ]
        for hide in rng.sample(hiding_places, rng.randint(0, 3)):
            hide()
    return content.getvalue()


def _as_xls(rows, others):
    book, content = xlwt.Workbook(), io.BytesIO()
    for title, cells in {"Rekap": rows, **others}.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title == "Lama")
        for number, row in enumerate(cells):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell or None)
    book.save(content)
    return content.getvalue()


def recap_with_details(rng):
    cases = {place: rng.randint(11, 90) for place in rng.sample(["Sleman", "Bantul", "Garut", "Sumenep"], 3)}
    rows = _recap_rows(rng, cases)
    suffix = rng.choice(["xlsx", "xlsx", "xlsx", "xls", "csv", "zip"])
    text = "".join(";".join(map(str, row)) + "\n" for row in rows)
    if suffix == "csv":
        return Recap("rekap.csv", text.encode(), cases, {})
    if suffix == "zip":
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("rekap.csv", text)
            archive.writestr(f"{MARK}.jpg", MARK)
        return Recap("rekap.zip", content.getvalue(), cases, {})
    others = {title: line_list(rng).rows for title in rng.sample(["Pasien", "Lama"], rng.randint(0, 2))}
    content = _as_xlsx(rng, rows, others) if suffix == "xlsx" else _as_xls(rows, others)
    return Recap(f"rekap.{suffix}", content, cases, {"sheet": "Rekap"} if "Pasien" in others else {})
