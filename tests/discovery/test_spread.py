import random
from collections import Counter
from itertools import islice

from hypothesis import given
from hypothesis import strategies as st

from auditor.discovery.draws import SpreadOrder
from auditor.discovery.identity import first_page_key, page_key, site_keys

FOLDERS = {"a": 300, "b": 150, "b/c": 100, "d": 49, "e": 1}
URLS = [f"http://x.test/{name}/{n}" for name, pages in FOLDERS.items() for n in range(pages)]


def drawn(urls, seed, draws=None, site="x", pool=10_000):
    order = SpreadOrder(seed, site, pool)
    ranked = sorted((order.rank(url), url) for url in urls)
    return [url for _, url in islice(order.arrange(lambda: iter(ranked), ()), draws)]


@given(st.sets(st.text("ab/é\0", max_size=6), max_size=90), st.integers(1, 100))
def test_every_page_comes_once_however_small_the_pool(paths, pool):
    urls = [f"http://x.test/{path}." for path in paths]
    assert sorted(drawn(urls, 1, pool=pool)) == sorted(urls)


def test_every_prefix_gives_each_folder_its_part():
    order = drawn(URLS, 1)
    assert sorted(order) == sorted(URLS)
    for draws in range(1, len(URLS)):
        assert abs(sum("/a/" in url for url in order[:draws]) - draws / 2) <= 2


def test_every_page_has_the_same_chance():
    urls = URLS[::5]
    met = Counter(url for seed in range(600) for url in drawn(urls, seed, 12))
    # Each count is binomial, with mean 60 and variance 54; 173 is the 0.999 point of chi-squared.
    assert sum((met[url] - 60) ** 2 / 54 for url in urls) < 173


def test_most_draws_outlive_a_change_of_the_list_and_sites_differ():
    first = set(drawn(URLS, 1, 100))
    assert len(first & set(drawn(random.Random(1).sample(URLS, 570), 1, 100))) >= 80
    assert len(first & set(drawn(URLS, 1, 100, site="y"))) < 40


def test_a_sites_key_outlives_its_scheme_www_and_port():
    assert site_keys(["https://www.x.test/a/"]) == site_keys(["http://X.test:8080/a"])
    assert len(set(site_keys(["http://h:1/", "http://h:2/", "http://h:1/a"]))) == 3


def test_runs_of_release_1_keep_their_keys():
    urls = "http://x.test/a%3fb", "http://x.test/a?b"
    assert len(set(map(page_key, urls))) == 2 and len(set(map(first_page_key, urls))) == 1
    assert page_key("http://x.test/%61%3Fb") == page_key(urls[0])
