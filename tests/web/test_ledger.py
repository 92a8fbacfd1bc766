from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from dgcc.errors import CreditsExhausted, InputError
from dgcc.web import ledger
from dgcc.web.ledger import CreditLedger


def test_credits_are_booked_first_and_settled_after(tmp_path):
    with CreditLedger(tmp_path, 100).charge(60) as charge:
        assert CreditLedger(tmp_path, 100).remaining() == 40
        charge.credits = 25
    assert CreditLedger(tmp_path, 100).remaining() == 75


def test_a_request_that_spans_midnight_counts_for_the_day_it_began(tmp_path, monkeypatch):
    credits, began = CreditLedger(tmp_path, 100), ledger.today()
    with credits.charge(60) as charge:
        monkeypatch.setattr(ledger, "today", lambda: "2999-01-01")
        charge.credits = 10
    assert credits.remaining() == 100
    monkeypatch.setattr(ledger, "today", lambda: began)
    assert credits.remaining() == 90


def test_many_spenders_never_pass_the_limit(tmp_path):
    def spend(_):
        with suppress(CreditsExhausted), CreditLedger(tmp_path, 100).charge(7):
            return 7
        return 0

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(spend, range(24))) == 98


@pytest.mark.parametrize(
    ("text", "message"), [("{", "delete it"), ('{"format_version": 2}', "newer dgcc")]
)
def test_an_unreadable_count_is_not_taken_for_zero(tmp_path, text, message):
    (tmp_path / "geoapify").mkdir()
    (tmp_path / "geoapify" / "credits.json").write_text(text)
    with pytest.raises(InputError, match=message):
        CreditLedger(tmp_path, 100).remaining()
