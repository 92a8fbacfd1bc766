from pathlib import Path

import pytest

from dgcc.errors import InputError
from dgcc.settings import load_settings


def test_variables_outrank_the_file_which_outranks_defaults(monkeypatch):
    Path("dgcc.toml").write_text('contact = "file@example.org"\ncache_dir = "kept"')
    monkeypatch.setenv("DGCC_CONTACT", "variable@example.org")
    settings = load_settings()
    assert (settings.contact, settings.cache_dir) == ("variable@example.org", Path("kept"))


def test_the_key_is_never_shown_and_outranks_the_fallback(monkeypatch):
    assert load_settings("block").geoapify_api_key.get_secret_value() == "block"
    monkeypatch.setenv("GEOAPIFY_API_KEY", " hunter2\n")
    settings = load_settings("block")
    assert settings.geoapify_api_key.get_secret_value() == "hunter2"
    assert "hunter2" not in f"{settings} {settings!r} {settings.model_dump_json()}"


def test_a_malformed_key_is_refused_without_being_quoted(monkeypatch):
    monkeypatch.setenv("GEOAPIFY_API_KEY", "hunter2\nsecond line")
    with pytest.raises(InputError, match="copy it again") as error:
        load_settings()
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('contakt = "x"', "did you mean contact"),
        ("contact = ", "cannot read the settings file"),
        ('osrm_url = "localhost:5000"', "osrm_url: it must start with http"),
    ],
)
def test_a_bad_file_names_the_cause(text, message):
    Path("dgcc.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings()
