import pytest

from dgcc.curation.durations import read_minutes


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *[
            ("2-3小时", 150),
            ("建议1.5小时", 90),
            ("20-40分钟", 30),
            ("半天", 240),
            ("1个半小时", 90),
        ],
        *[("1h30", 90), ("1 h 30 min", 90), ("1:30", 90), ("PT1H15M", 75), ("45 min", 45)],
        *[("half a day", 240), ("an hour", 60), ("about 2 hours", 120), ("1½ hours", 90)],
        *[("30 min - 1 h", 45), ("1 à 2 heures", 90), ("1,5 Std.", 90), ("une demi-journée", 240)],
        *[("0.5-1天", 360), ("3 days", 480), ("1 hour and 20 minutes", 80)],
    ],
)
def test_a_length_is_read(text, minutes):
    assert read_minutes(text) == minutes


@pytest.mark.parametrize("text", ["", "varies", "2-3", "5 miles", "2 weeks", "-1 h", "10:00-18:00"])
def test_anything_else_is_unknown(text):
    assert read_minutes(text) is None
