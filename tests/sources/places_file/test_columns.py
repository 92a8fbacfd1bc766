import pytest

from dgcc.curation.prices import currency_code
from dgcc.sources.options import SourceOptions
from dgcc.sources.places_file.source import PlacesFileSource


def read(tmp_path, heading, value):
    path = tmp_path / "sights.csv"
    path.write_text(f"name,lat,lon,{heading}\nAbbey,45.76,4.83,{value}\n", encoding="utf-8")
    return PlacesFileSource(path, SourceOptions(places=path)).read()


@pytest.mark.parametrize(
    ("heading", "code"),
    [
        *[("Price (yen)", "JPY"), ("Price (HK$)", "HKD"), ("Price (in pounds)", "GBP")],
        *[("价格(美元)", "USD"), ("Price [Kč]", "CZK"), ("Entry price (€)", "EUR")],
    ],
)
def test_a_heading_names_the_currency(tmp_path, heading, code):
    (listing,) = read(tmp_path, heading, 12).listings
    assert (listing.price, currency_code(listing.currency, "EUR")) == (12, code)


@pytest.mark.parametrize(
    "heading",
    ["Price (senior)", "Dauer (Tage)", "游玩时间(天)", "Visitors (millions)", "游客量(万人)"],
)
def test_another_measure_is_left_out_and_named(tmp_path, heading):
    contents = read(tmp_path, heading, 2)
    (listing,) = contents.listings
    assert (listing.price, listing.visit, listing.signals) == (None, None, {})
    assert f"left out {heading}" in contents.mapping


@pytest.mark.parametrize("heading", ["Duration (hr)", "Time needed (hours)"])
def test_a_heading_names_hours(tmp_path, heading):
    contents = read(tmp_path, heading, 1.5)
    assert (contents.listings[0].visit, contents.remarks) == (90, [])
