import pytest

from dgcc.catalog.currency import CURRENCIES, convert
from dgcc.errors import InputError


def test_rates_are_those_of_the_fixed_day():
    assert convert(100, "EUR", "USD") == pytest.approx(117.5)


def test_every_listed_currency_converts():
    assert all(0.1 < convert(1, "EUR", code) < 1e7 for code in CURRENCIES)


def test_an_unknown_code_is_refused():
    with pytest.raises(InputError, match="no exchange rate for 'XYZ'"):
        convert(1, "XYZ", "EUR")
