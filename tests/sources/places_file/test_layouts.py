"""The same places, saved in many ways, give the same result."""

import io
from pathlib import Path

import geopandas
import pandas
import pytest

from dgcc.errors import InputError
from tests.support.collecting import collect_file, places_of

PLAIN = """city,name,kind,lat,lon,price,currency,visit_min
Lyon,Musée Morel,poi,45.767,4.8336,12.5,EUR,90
Lyon,Hôtel du Quai,hotel,45.7578,4.832,80,EUR,
"""


def essentials(places):
    return {
        name: (place.kind, round(place.lat, 5), round(place.lon, 5), place.price, place.visit_min)
        for name, place in places.items()
    }


EXPECTED = {
    "Musée Morel": ("poi", 45.767, 4.8336, 12.5, 90),
    "Hôtel du Quai": ("hotel", 45.7578, 4.832, 80, 0),
}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Nom;Type;Latitude;Longitude;Tarif (€);Durée (h);Ville\n"
        "Musée Morel;musée;45,767;4,8336;12,50;1,5;LYON 01\n"
        "Hôtel du Quai;Hôtel;45,7578;4,832;80;;69002 Lyon Cedex\n",
        "TITLE|Kind|GPS|Admission|Duration\nMusée Morel|Sight|(45.767, 4.8336)|adults €12.50|1h30\n"
        "Hôtel du Quai|HOTEL|45,7578 4,832|€60-100|\n",
        "name\tkind\tlat\tlon\tprice_eur\tvisit_minutes\n"
        "Musée Morel\tpoi\t45°46'1.2\"N\t4°50.016'E\t12.5\t90\n"
        "Hôtel du Quai\thotel\t45.7578° N\t4.832° E\t80\t\n",
        "name,kind,WKT,price,duration\nMusée Morel,,POINT (4.8336 45.767),12.5,1.5\n"
        "Hôtel du Quai,hostel,POINT (4.832 45.7578),80,\n",
    ],
)
def test_text_layouts(text):
    assert essentials(places_of(text)) == EXPECTED


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "b.geojson", "b.gpkg", "b.parquet"])
def test_binary_and_projected_formats(name):
    frame = pandas.read_csv(io.StringIO(PLAIN))
    points = geopandas.points_from_xy(frame.lon, frame.lat, crs=4326)
    projected = geopandas.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=points).to_crs(
        2154
    )
    writers = {
        "a.xlsx": frame.to_excel,
        "a.parquet": frame.to_parquet,
        "b.parquet": projected.to_parquet,
    }
    writers.get(name, projected.to_file)(name)
    assert essentials(places_of(Path(name))) == EXPECTED


def test_gpx_waypoints():
    gpx = """<gpx xmlns="http://www.topografix.com/GPX/1/1">
      <wpt lat="45.767" lon="4.8336"><name>Musée Morel</name>
        <extensions><price>€12.50</price><visit_min>90</visit_min></extensions></wpt>
      <wpt lat="45.7578" lon="4.832"><name>Hôtel du Quai</name><sym>Lodging</sym>
        <extensions><price>80</price></extensions></wpt></gpx>"""
    assert essentials(places_of(gpx)) == EXPECTED


def test_projected_columns_need_their_system():
    text = "name,x,y\nMill,842500,6520000\n"
    with pytest.raises(InputError, match="--crs EPSG:2154"):
        places_of(text)
    with pytest.raises(InputError, match="cannot use the coordinate system"):
        places_of(text, crs="EPSG:0")
    assert places_of(text, crs="EPSG:2154")["Mill"].lat == pytest.approx(45.765, abs=0.01)


def test_an_odd_header_is_mapped_by_flag_and_what_was_left_out_is_said():
    text = 'Objekt,wo,pirce\nMill,"4.83,45.76",3\n'
    with pytest.raises(InputError, match="no column of names"):
        collect_file(text)
    collection, heard = collect_file(text, column=["name=objekt", "lonlat=wo"])
    assert collection.places["Lyon"][0].lat == 45.76
    assert "left out pirce" in heard.lines[0]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (PLAIN, {"column": "name=Nmae"}, "did you mean name"),
        (PLAIN, {"column": "prize=price"}, "did you mean price"),
        (PLAIN, {"popularity": "likes"}, "unknown --popularity"),
        ("name,lat\nMill,45.7\n", {}, "has no positions"),
        ("name,lat,lon\n", {}, "no rows of places"),
        ("name_de,name_fr,lat,lon\nMill,Moulin,45.76,4.83\n", {}, "--column name=name_de"),
        ("name,lat,lon,score\nA,45.76,4.83,85\n", {}, "--column popularity=score"),
        ("name,lat,lon,rating\nA,45.76,4.83,8.5\n", {}, "--column score=rating"),
        ("name,lat,lon,price\nA,45.76,4.83,1.250\n", {}, "row 2.*--decimal"),
        (
            "name,lat,lon,duration\nA,45.7,4.8,2\nB,45.7,4.8,3\nC,45.7,4.8,40\n",
            {},
            "hours or minutes",
        ),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, flags, message):
    with pytest.raises(InputError, match=message):
        collect_file(text, **flags)


def test_the_decimal_flag_settles_a_number():
    assert places_of("name,lat,lon,price\nA,45.76,4.83,1.250\n", decimal="comma")["A"].price == 1250


def test_a_chinese_datum_is_named_by_flag_or_heading_and_otherwise_asked_about():
    text = "name,lat,lon\n塔,32.05,118.79\n"
    flagged = places_of(text, "Nanjing", datum="BD-09")["塔"]
    assert flagged.lon == pytest.approx(118.778, abs=0.001)
    assert places_of(text.replace("lat,lon", "bd09_lat,bd09_lon"), "南京")["塔"] == flagged
    assert "--datum" in collect_file(text, "Nanjing")[1].warnings[0]


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "city", "flags", "sights"),
    [
        ("files/musees_de_france.csv", "Paris", {}, 52),
        ("files/nanjing_attractions_bd09.csv", "Nanjing", {"datum": "bd09", "radius_km": 120}, 314),
        ("files/koeln-innenstadt.geojson", "Köln", {}, 44),
    ],
)
def test_publishers_files_load(real_data, name, city, flags, sights):
    assert len(places_of(real_data / name, city, **flags)) == sights
