import json
import re
from pathlib import Path

import numpy as np
import pytest

from data import InputError, load
from data.maps.geojson import read_features
from data.maps.matching import identify
from data.places.regions import parts_of, regions
from forecasts.area_map import WIDTH, area_map


def square(at):
    x, y = 114 + at % 3, -8 - at // 3
    return {"type": "Polygon", "coordinates": [[[x, y], [x + 1, y], [x + 1, y - 1, 7], [x, y - 1], [x, y]]]}


def saved(*properties):
    features = [{"type": "Feature", "properties": one, "geometry": square(at)} for at, one in enumerate(properties)]
    Path("m.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return Path("m.geojson")


def keys(*properties, own_places=()):
    return [shape.key for shape in identify(read_features(saved(*properties)), own_places).shapes]


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ([{"kode": "35.29"}, {"kode": 35.1}, {"kode": "ID3578"}], ["35.29", "35.10", "35.78"]),
        ([{"P": "Jawa Timur", "K": "SUMENEP"}, {"P": "Jawa Timur", "K": "Kab. Malang"}], ["35.29", "35.07"]),
        ([{"n": "Malang", "t": "Kota"}, {"n": "Malang", "t": "Kabupaten"}], ["35.73", "35.07"]),
        ([{"n": "Malang", "c": 3573}, {"n": "Malang", "c": 3507}], ["35.73", "35.07"]),
        ([{"n": "Malang"}, {"n": "Malang"}, {"n": "Sumenep"}], ["", "", "35.29"]),
        ([{"n": "Sumenep", "c": 3529}, {"n": "Smpg", "c": 3527}], ["35.29", "35.27"]),
        ([{"n": "Simeulue", "bps": 1101}, {"n": "Singkel", "bps": 1102}], ["11.09", ""]),
        ([{"OBJECTID": number} for number in range(1, 39)], [""] * 38),
        ([{"n": "Jambi"}, {"n": "West Java"}, None], ["15", "32", ""]),
    ],
)
def test_a_shape_is_matched_only_where_its_place_is_certain(properties, expected):
    assert keys(*properties) == expected


def test_the_users_own_places_are_matched_by_name():
    assert keys({"n": "north side"}, {"n": "Lake"}, own_places=["North Side"]) == ["~north side", ""]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("a,b", "not valid GeoJSON"),
        ("[" * 5000, "not valid GeoJSON"),
        ('{"type": "Topology"}', "not valid GeoJSON"),
        ('{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[[0, NaN]]]}}', "not valid GeoJSON"),
        ('{"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 1]}}', "no polygon"),
    ],
)
def test_a_bad_file_is_refused(text, named):
    Path("m.geojson").write_text(text)
    with pytest.raises(InputError, match=named):
        read_features(Path("m.geojson"))


def test_north_is_up_and_the_outlines_fit_the_page():
    bali = load(locations=["Bali"], districts=True).location("Bali")
    drawn = area_map(identify(read_features(saved(*({"kode": code} for code in parts_of("51"))))), bali)
    x, y = np.array([(outline.label_x, outline.label_y) for outline in drawn.outlines.values()]).T
    assert len(x) == 9 and 0 < x.min() < x.max() < WIDTH and 0 < y.min() < y.max() < drawn.height
    first, last = drawn.outlines["Kabupaten Jembrana"], drawn.outlines["Kota Denpasar"]
    assert first.label_x < last.label_x and first.label_y < last.label_y


def test_a_run_draws_the_map_lists_what_did_not_match_and_repeats_it(campak):
    names = [regions()[code].name for code in parts_of("51")]
    saved(*({"nama": name} for name in [*names[1:], "<b>Danau</b>", "Sumenep"]))
    run = ("run", "--no-prefect", "--location", "Bali", "--model", "cohort")
    result = campak(*run, "--map", "m.geojson")
    page = Path("results/latest/report.html").read_text("utf-8")
    assert len(re.findall(r'<path class="shade', page)) == 8 and "<b>Danau" not in page
    assert "no shape for Kabupaten Jembrana." in result.out and "match no single place: <b>Danau</b>." in result.out

    saved({"nama": "Atlantis"})
    assert "Atlantis" in campak(*run, "--map", "m.geojson").err
    assert campak(*run, "--repeat", "latest").code == 0
    assert Path("results/latest/report.html").read_text("utf-8") == page


def test_every_real_district_is_matched_by_its_name_and_province(real_data):
    features = read_features(real_data / "maps" / "idn_districts.geojson")
    codes = [feature.properties["code"] for feature in features]
    for feature in features:
        feature.properties["province"] = regions()[feature.properties.pop("code")[:2]].name
    assert [shape.key for shape in identify(features).shapes] == codes
