import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgcc.curation.opening import read_hours
from dgcc.hours import is_valid


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mo-Fr 09:00-17:00; PH off", "Mo-Fr 09:00-17:00; PH off"),
        ("24 hours", "24/7"),
        ("Tu-F 9AM-4:30PM, Sa Su noon-7PM", "Tu-Fr 09:00-16:30; Sa,Su 12:00-19:00"),
        ("Sa 2-6PM", "Sa 14:00-18:00"),
        ("10-5PM daily", "Mo-Su 10:00-17:00"),
        ("8PM-2AM", "20:00-02:00"),
        ("Daily 9am-6pm (last entry 5pm), closed Mondays", "Mo-Su 09:00-18:00; Mo off"),
        ("Apr-Sep 9AM-7PM, Oct-Mar 10AM-4PM", "Apr-Sep 09:00-19:00; Oct-Mar 10:00-16:00"),
        ("du jeudi au lundi de 9h à 12h et de 15h à 19h15", "Th-Mo 09:00-12:00,15:00-19:15"),
        ("tous les jours sauf mardi de 9h à 18h", "Mo-Su 09:00-18:00; Tu off"),
        ("Di-So 10-18 Uhr, Do 10-21 Uhr", "Tu-Su 10:00-18:00; Th 10:00-21:00"),
        ("周二至周日 9:00-17:00，周一闭馆", "Tu-Su 09:00-17:00; Mo off"),
    ],
)
def test_plain_words_become_openstreetmap_syntax(text, hours):
    assert read_hours(text) == hours


@pytest.mark.parametrize(
    "text",
    [
        *("By appointment", "9-5", "9:00-5:00", "Mo-Fr", "10AM-5PM except in bad weather"),
        *("First Sunday 10AM-4PM", "25:00-27:70", "Daily 10AM-6PM, Th 6PM-9PM"),
        "10AM-6PM Tu-Su, M closed",
    ],
)
def test_doubtful_hours_stay_unknown(text):
    assert read_hours(text) is None


@given(st.lists(st.sampled_from(["M", "Su", "-", "9AM-5PM", "daily", "closed", "May", "24h", ","])))
def test_whatever_is_read_is_valid(words):
    hours = read_hours(" ".join(words))
    assert hours is None or is_valid(hours)
