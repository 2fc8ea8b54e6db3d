from collections import Counter

from auditor.inputs.site_list import Entry
from auditor.sampling.forecast import Forecast
from auditor.settings import Plan

A, B, C = "https://a.example/", "https://b.example/", "https://b.example/c/"


def forecast(delays, budget, spent=()):
    said = []
    entries = [Entry(address) for address in delays]
    made = Forecast(Plan(budget=budget), entries, {}, Counter(dict(spent)), said.append)
    made.begin(delays.get)
    return made, said


def test_the_slowest_host_sets_the_least_time():
    _, (said,) = forecast({A: 1, B: 10}, 2000)  # 999 pauses of 10 s
    assert f"at least 2 hours. {B} sets that: 1,000 pages, 10 s apart" in said


def test_sites_on_one_host_add_up():
    _, (said,) = forecast({A: 1.5, B: 1, C: 1}, 900)  # 599 s against 448 s
    assert f"at least 9 minutes. {B}, with 1 more on its host," in said


def test_a_crawl_delay_is_told_once_it_is_known():
    made, said = forecast({A: 0, B: 0}, 200)
    made.note(A, 30, asked=True)
    made.note(B, 31, asked=True)
    assert len(said) == 1 and "49 minutes" in said[0] and "robots.txt" in said[0]


def test_a_short_run_and_the_end_of_a_long_one_say_nothing():
    assert forecast({A: 1}, 50)[1] == forecast({A: 1}, 5000, {0: 4990})[1] == []
