import pytest

import dgcc


def generate(cli, out, *flags):
    return cli("generate", "--cities-count", 3, "--pois", 8, "--days", 5, "--out", out, *flags)


def test_a_seed_fixes_the_content(cli):
    for out, seed in (("a", 1), ("b", 1), ("c", 2)):
        generate(cli, out, "--seed", seed)
    first, again, other = (dgcc.load(out).content_hash for out in "abc")
    assert first == again != other


def test_it_is_marked_synthetic_in_the_data_and_the_output(cli):
    _, out, _ = generate(cli, "b")
    instance = dgcc.load("b")
    assert "not real" in out
    assert (len(instance.sights()), instance.manifest["origin"]) == (24, "synthetic")
    assert all(one.source == "synthetic" and "lat" in one.imputed for one in instance.places)


@pytest.mark.parametrize(
    ("cities", "pois", "days", "message"),
    [(4, 5, 3, "cannot cover"), (100, 10**9, 100, "limit is 5,000"), (0, 5, 3, "cities-count")],
)
def test_impossible_sizes_are_refused(cli, cities, pois, days, message):
    flags = ("--cities-count", cities, "--pois", pois, "--days", days, "--out", "b")
    code, _, err = cli("generate", *flags)
    assert code == 2
    assert message in err
