"""How each source names its columns, months and indicators. Supporting a new export usually means a line here.

Patterns are matched against `text.words` of a label: lower case, no accents, no punctuation.
"""

import re
from functools import lru_cache

from data.basics.text import words
from data.schema.columns import FATALITY, SCHEDULE

# What a column is for, by its whole header.
_ROLES = {
    "code": r"((country|location|entity) )?(code|iso ?3?( code)?|iso alpha ?3( code)?|iso3 alpha code)|countryiso3code"
    r"|spatial ?dim( value code)?|kode (negara|iso)|ref area( geographic area)?|geo",
    "country": r"country( name| region| area| or area| territory)?|countries|entity|(nama )?negara|member state"
    r"|geo name short|cname|countries territories and areas|country display|geographic area"
    r"|region subregion country or area",
    "location": r"location( name)?|name|place|area|(nama )?(lokasi|wilayah|daerah)|nama"
    r"|org(ani[sz]ation)? ?unit( ?name)?",
    "parent": r"parent|induk",
    "province": r"(\d+ |(bps|kemendagri) )?(nama )?(pro[vp]insi|prov)|province( name)?",
    "district": r"((bps|kemendagri) )?(nama )?(kab(upaten)?( ?kota)?|kota( kabupaten)?)"
    r"|(district|regency)( name| city| municipality)?|kabupaten kota regency municipality",
    "subdistrict": r"((bps|kemendagri) )?(nama )?(kecamatan|kec)( sub ?district)?|sub ?district( name)?",
    "facility": r"(nama )?(puskesmas|pkm|faskes|fasyankes)|health (cent(re|er)|facility)( name)?|facility( name)?",
    "province_code": r"((bps|kemendagri) )?(kode|kd) (pro[vp]insi|prov)|province code",
    "district_code": r"((bps|kemendagri) )?(kode|kd) (kab(upaten)?( ?kota)?|wilayah)|district code",
    "region": r"region( name)?",
    "level": r"group|location type|dim geo code type|spatial ?dim type|loc type name",
    "year": r"years?|yr|tahun|thn|time|period( ?(id|name|code))?|periode|time ?dim|time period( time period)?"
    r"|year code|dim time|tahun data|year month",
    "month": r"month|bulan|bln",
    "quarter": r"quarter|triwulan|kuartal",
    "semester": r"semester",
    "week": r"(epi ?|year )?week|(tahun )?(minggu|pekan)( ke| epi\w*)?",
    "to_week": r"to week|(s d|sampai|hingga) minggu( ke)?",
    "date": r"(start |reference )?date|tanggal( mulai)?|day",
    "report_date": r"report(ing|ed)? date|date (of )?report(ed)?|(tanggal|tgl) (lapor|laporan|pelaporan)|as of",
    "indicator": r"(indicator|series)( name| code)?|ind (code|name)|gho( code| display)?|data( ?name| element)?"
    r"|antigen( description)?|indicator indicator|vaccine( vaccine)?|measure"
    r"|variable|indikator|variabel|(jenis |nama )?(vaksin|imunisasi)",
    "disease": r"disease( description)?|(jenis |nama )?penyakit|health topic",
    "qualifier": r"coverage category|data source|denominator|units?|satuan|(case )?classification|klasifikasi"
    r"|status( kasus)?|unit multiplier( unit multiplier)?|activity( type)?",
    "sex": r"sex( sex)?|gender|jenis kelamin|jk",
    "breakdown": r"dim[123]|age( group| range)?|ages|(kelompok )?(umur|usia)|variant",
    "value": r"values?|(fact value )?numeric( value)?|obs value( observation value)?|nilai|jumlah|total|count|number"
    r"|(amount|count|percent pop|rate per 100) n|num value",
    "number": r"no|nomor|(\w+ )?id|kode( \w+)*|(bps|kemendagri) kode( \w+)*|index|unnamed 0",
}
# The columns of a campaign table that a yearly table lacks.
_CAMPAIGN_ROLES = {
    "age_from": r"(age|umur|usia) (from|min|dari|awal|first)( years?| tahun)?",
    "age_to": r"(age|umur|usia) (to|max|sampai|hingga|akhir|last)( years?| tahun)?",
    "ages": r"age( group| range)?|ages|(kelompok )?(umur|usia)( sasaran)?",
    "reached": r"doses( given| administered)?|reached( population)?|(jumlah )?(dosis|diimunisasi)",
    "target": r"target( population)?|(jumlah )?sasaran",
    "reach": r"coverage|cakupan",
    "areas": r"areas|wilayah sasaran",
    "status": r"status",
    "intervention": r"intervention|vaccine|vaksin",
    "activity": r"activity( type)?",
}
# Headers that say who someone is. A name is a person's unless it is of one of the `NAMED_THINGS`.
BARE_NAMES = ("name", "nama")
PERSONAL_NAMES = (
    r"(\w+ )*(nama|nm|nombres?|nome|nom|prenom|apellidos?|surname|inisial|initials)( \w+)*|name( \w+)*"
    r"|(\w+ )*(first|last|full|given|family|child|mother|father|guardian|case|person|contact)(s| s)? ?names?"
    r"|(\w+ )?(pasien|patients?|paciente|penderita)( \w+)*|orang tua|ortu|ibu|ayah|wali|mother|father|guardian"
)
NAMED_THINGS = (
    r"desa|kelurahan|kec|kecamatan|kab|kabupaten|kota|prov|pro[vp]insi|negara|puskesmas|pkm|posyandu|faskes|fasyankes"
    r"|rs|rumah sakit|sekolah|unit|kegiatan|data|village|district|province|region|state|country|facility|hospital"
    r"|municipio|entidad|pais"
)
PERSONAL_DETAILS = (
    r"(\w+ )*(nik|ktp|alamat|alm|almt|address|addr|domisili|direccion|domicilio|adresse"
    r"|hp|telp|telepon|phone|telephone|e ?mail|dob|ttl|mrn|epid)( \w+)*"
    r"|(no|nomor) (kk|rm|bpjs|rekam medis|register|wa)|(case|patient|person) id|(id|no|nomor) (pasien|penderita)"
    r"|(tanggal|tgl|tempat)( \w+)* lahir( \w+)*|date of birth|birth ?(date|day)|(\w+ )*(nacimiento|naissance)"
)
# In a title, a kind of place below a district and then its name. `PER PUSKESMAS` names none.
ONE_SMALL_PLACE = (
    r"(?<!\bper )(?<!\bmenurut )(?<!\bdan )(?<!\bse )\b(puskesmas|pkm|kecamatan|kec|desa|kelurahan|rsud?|rs)"
    r" (?!(dan|di|se|tahun|bulan|kab\w*|kota|pro[vp]\w*|puskesmas|\d+)\b)"
)
# Cells that say where someone lives, and those of a signature.
ADDRESS = r"(jl|jln|jalan|gg|gang|perum\w*|blok|street|road|calle)\b.*\d+\w?|(rt|rw) ?\d+|jl|jln"
SIGNATURE = (
    r"mengetahui|menyetujui|ttd|tanda tangan|nip|kepala|petugas|pengelola|pelapor|(dibuat|disusun|diperiksa) oleh"
    r"|drg?|skm|m kes|amd|signed|signature|(prepared|approved|checked) by"
)
# Headers that describe a person, or a group of people.
AGE = r"(umur|usia|age|edad|idade)( \w+)*"
RESULT = r"hasil|igm|pcr|result\w*|outcome|diagnos\w+|gejala|symptoms?"
DATE = r"tanggal|tgl|date|datum|fecha|onset"
CASE_NUMBER = r"(no|nomor) kasus( \w+)*|case( no| num| number)?"
SEXES = {
    "male": r"l|lk|laki( laki)?|pria|m|males?|men|(sex )?mle",
    "female": r"p|pr|perempuan|wanita|f|females?|women|(sex )?fmle",
}
BOTH_SEXES = r"(l|lk|laki laki) (\+|dan) (p|pr|perempuan)"
EVERYONE = (
    r"|(t )?(t|total)|all( ages)?|both( sexes)?|(sex )?btsx|semua( umur)?|jumlah"
    rf"|{BOTH_SEXES}"
    r"|medi(an|um)|estimates?"  # the UN's central variant
)
DOSE_AGES = r"m12t23.*|m24t35.*|(12 (to )?23|24 (to )?35) months( old)?"  # at which routine coverage is measured
_MONTHS = (
    "jan january januari",
    "feb febr february februari pebr peb pebruari",
    "mar march maret mrt",
    "apr april",
    "may mei",
    "jun june juni",
    "jul july juli",
    "aug august ags agu agt agts agus agst agust agustus",
    "sep sept spt september",
    "oct october okt okto oktober",
    "nov november nop nopem nopember",
    "dec december des desember",
)
MONTHS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}

# Indicator codes of WHO's observatory and the World Bank: (measure, kind).
INDICATORS = {
    "whs3 62": ("cases", "official"),
    "whs8 110": ("mcv1", "wuenic"),
    "sh imm meas": ("mcv1", "wuenic"),
    "sh imm mea2": ("mcv2", "wuenic"),
    "im mcv1": ("mcv1", "wuenic"),
    "im mcv2": ("mcv2", "wuenic"),
    "sp pop totl": ("population", "given"),
    "sp dyn cbrt in": ("birth_rate", "given"),
    "sp dyn cdrt in": ("death_rate", "given"),
}
# Whole headers that need no interpreting: (measure, scale).
HEADERS = {
    **{name.replace("_", " "): (name, 1) for name in (*SCHEDULE, *FATALITY, "ever_vaccinated", "target")},
    "tpopulation1july": ("population", 1000),  # the UN's projections
    "total population as of 1 july thousands": ("population", 1000),
}
# Sources known by words that their header always has, and the kind of figure that they hold.
SOURCE_KINDS = {
    ("measles total", "measles epi linked"): "provisional",  # WHO's monthly surveillance data
    ("region", "iso3", "country", "year", "january", "december"): "provisional",  # the same, until 2022
    ("unicef region", "vaccine"): "wuenic",
    ("region", "vaccine", "unvaccinated"): "regional",  # UNICEF's sheet of regional totals
    ("indicator code", "location type"): "wuenic",  # WHO's observatory publishes WUENIC alone
}
DESCRIPTION_HEADERS = ("special notes", "source note", "long definition")  # the World Bank's metadata files

INDONESIAN = r"tahun|minggu|jumlah|kasus|provinsi|kabupaten|kecamatan|penduduk|cakupan|campak|lokasi|wilayah|dosis"
MEASLES = r"measles|campak|morbili|rubeola"
MEASLES_OR_ITS_VACCINE = rf"{MEASLES}|mcv ?[12]?|mm?r ?[12]?|whs\d|sh imm"
OTHER_DISEASES = (
    r"rubel+a|crs|polio\w*|afp|di(ph|f)t\w+|pertus+is|\w?tetanus|mumps|gondong\w*|yellow fever|yfever|encephalitis"
    r"|japenc|typhoid|tifoid|mening[io]\w*|dengue|dbd|demam berdarah|malaria|tb|tbc|tuber\w+|pneumonia|kusta|lepro\w+"
    r"|diare|diarrh\w+|hiv|aids|covid\w*|[ck]h?olera|hepatitis|influenza|rabies|varicella|chickenpox|cacar\w*"
    r"|chikungunya|ispa|stunting|bcg|dtp\w*|dpt\w*|hepb\w*|hib\d?|ipv\d?|opv\d?|pol3|pcv\d?|rcv\d?|rota\w*|yfv|menga|hpv"
    r"|dhf|pnemonia|leptospirosis|filariasis|frambusia|ebola|mpox|zika|sifilis|syphilis|hipertensi|diabetes"
)
OTHER_VACCINES = (
    r"bcg|dtp\w*|dpt\w*|hb ?0|hepb\w*|hib\d?|penta\w*|ipv\d?|opv\d?|pol3|polio ?[1-4]|pcv\d?|hpv|idl"
    r"|imunisasi dasar( lengkap)?"
)
RATE = (
    r"incidence|insiden\w*|prevalen\w+|ir|cfr|rates?|per (10{3,6}|1 ?m|1 million|million|juta|seribu|thousand|capita)"
)
CAMPAIGN = r"campaigns?|sias?|kampanye|supplementary|bian|ori|crash program|imunisasi (tambahan|massal)"
EVER_VACCINATED = r"(pernah|ever) (\w+ )?(immuni[sz]ed|vaccinated|(di)?imunisasi)"
RUNNING = r"cumulative|kumulatif|akumulasi|running"
# A cell that names a dose and nothing else.
A_DOSE = (
    r"(?:(?:mcv|mr|mmr|srp|campak|measles|rubel+a|dos[ei]s?|ke) ?)+(\d|i{1,3})|(1st|2nd|3rd|first|second|third) dose"
)
VACCINATION = r"(mcv|mr|mmr) ?[12]?|coverage|cakupan|immuni[sz]\w+|imunisasi|vaccin\w+|vaksin\w*"
KINDS = {
    "provisional": r"provisional|preliminary|sementara",
    "lab_confirmed": r"lab|laboratory|laboratorium|igm",
    "discarded": r"discarded|bukan campak",
    "suspected": r"suspect\w*|suspek|tersangka",
    "wuenic": r"wuenic|who unicef",
    "administrative": r"admin\w*",
    "survey": r"surve[yi]|serological",
    "official": r"official|resmi",
}
SCALES = {1e3: r"thousands?|ribu|ribuan|000s?|1000s?", 1e6: r"millions?|juta|jutaan"}

# A label is a measure only if it matches the first pattern and every one of its words is expected there.
# So "Population, female" and "cases under 5" are left unread instead of passing for totals.
_FILLER = (
    r"number|numbers|num|no|n|of|the|in|total|jumlah|jml|banyaknya|dalam|annual|yearly|tahunan|year|tahun|per|count"
    r"|reported|dilaporkan|people|persons|orang|jiwa|all|both|sexes|ages|estimates?|x|who|(19|20)\d\d"
    rf"|numeric|by|sex|with|projections|{RUNNING}"
)
_RATE_WORDS = r"crude|rate|angka|kasar|tingkat|1000|population|penduduk"
_DOSE_WORDS = (
    rf"{MEASLES}|{VACCINATION}|rubel+a|containing|dose|dosis|first|1st|pertama|second|2nd|kedua|ke|[12]|ii?|percent"
    r"|pct|persen|persentase|percentage|share|fraction|proportion|among|olds?|one|children|infants|bayi|baduta|lanjutan"
    r"|12|23|months|booster|routine|rutin|against|vaccinated|by|nationally|recommended|age|unicef|national|campak[12]|rate"
    r"|given|a|received"
)
_NOTIFIED = r"notifications?|notified|notifikasi"
PHRASES = {
    "birth_rate": (
        r"birth ?rate|cbr|(angka|tingkat) kelahiran|births per 1000",
        rf"births?|birthrate|cbr|kelahiran|{_RATE_WORDS}",
    ),
    "death_rate": (
        r"death ?rate|cdr|(angka|tingkat) kematian|deaths per 1000",
        rf"deaths?|deathrate|cdr|kematian|{_RATE_WORDS}",
    ),
    "measles_deaths": (
        rf"(?=.*({MEASLES})).*(deaths|kematian|meninggal)",
        rf"{MEASLES}|deaths|kematian|meninggal|akibat|from|kasus",
    ),
    "doses": (
        r"doses|jumlah dosis|^dosis$",
        rf"doses|dosis|{MEASLES}|mcv1|first|vaccine|vaksin|routine|infant|given|administered",
    ),
    "mcv1": (VACCINATION, _DOSE_WORDS),
    "births": (r"births|kelahiran|lahir", r"births|live|kelahiran|lahir|hidup|bayi"),
    "population": (
        r"population|pop|penduduk|populasi",
        r"population|pop|penduduk|populasi|mid|midyear|historical|pertengahan|size|proyeksi",
    ),
    "cases": (
        rf"cases?|kasus|{MEASLES}|{KINDS['suspected']}|(ter)?konfirmasi|confirmed|discarded|{_NOTIFIED}",
        rf"cases?|kasus|{_NOTIFIED}|{MEASLES}|penyakit|penderita|confirmed|konfirmasi|terkonfirmasi|new|baru|positi(f|ve)|bukan",
    ),
    "target": (
        r"sasaran|target (infants|population|children)|surviving infants?",
        rf"sasaran|target|bayi|infants?|surviving|population|children|imunisasi|{MEASLES}|mr1?|mcv1",
    ),
}
EXPECTED_ANYWHERE = "|".join([_FILLER, *KINDS.values(), *SCALES.values()])


def has(pattern: str, label: str) -> bool:
    """Whether whole words of a folded label match `pattern`."""
    return bool(re.search(rf"\b(?:{pattern})\b", label))


def is_other_subject(header: str) -> bool:
    """Whether it names a rate or another disease, and not measles."""
    label = words(header)
    return has(f"{RATE}|{OTHER_DISEASES}|{OTHER_VACCINES}", label) and not has(MEASLES, label)


def is_other_disease(label: str) -> bool:
    """Whether a folded label names another disease or its vaccine, and neither measles nor its vaccine."""
    return has(f"{OTHER_DISEASES}|{OTHER_VACCINES}", label) and not has(MEASLES_OR_ITS_VACCINE, label)


@lru_cache(maxsize=4096)
def role(header: str, campaigns: bool = False) -> str | None:
    """The role that a header names, with or without a remark in brackets."""
    roles = _CAMPAIGN_ROLES | _ROLES if campaigns else _ROLES
    for label in (words(header), words(re.sub(r"\(.*\)", "", header))):
        for name, pattern in roles.items():
            if re.fullmatch(pattern, label):
                return name
    return None


@lru_cache(maxsize=4096)
def is_personal(header: str) -> bool:
    """Whether a header says who someone is. `Nama Ibu` does, and `Nama Provinsi` and `Nama Puskesmas` do not."""
    label = words(header)
    if label in BARE_NAMES or re.fullmatch(PERSONAL_DETAILS, label):
        return True
    return bool(re.fullmatch(PERSONAL_NAMES, label)) and not role(header) and not has(NAMED_THINGS, label)


def heads_places(header: str) -> bool:
    """Whether a header names a kind of place, as `Kecamatan` and `Nama Puskesmas` do."""
    is_a_place = role(header) in ("location", "parent") or has(f"{NAMED_THINGS}|wil|subdistrict", words(header))
    return is_a_place and not is_personal(header)
