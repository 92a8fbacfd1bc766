from datetime import date

import pytest

from dgcc.hours import ALWAYS, open_windows

MONDAY, THURSDAY = date(2027, 5, 3), date(2027, 5, 6)


@pytest.mark.parametrize(
    ("hours", "day", "windows"),
    [
        (None, MONDAY, ALWAYS),
        ("24/7", None, ALWAYS),
        ("Tu-Su 10:00-18:00", MONDAY, ()),
        ("Tu-Su 10:00-18:00; Th 10:00-21:00", THURSDAY, ((600, 1260),)),
        ("Tu-Su 10:00-18:00; Th 10:00-21:00", None, ((600, 1080),)),
        ("Su 10:00-12:00", None, ((600, 720),)),
        ("09:00-12:00,14:00-18:00", None, ((540, 720), (840, 1080))),
        ("18:00-02:00", MONDAY, ((0, 120), (1080, 1440))),
        ("off", None, ()),
    ],
)
def test_windows(hours, day, windows):
    assert open_windows(hours, day) == windows
