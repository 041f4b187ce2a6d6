from defaults.cases.kinds import reload_case


def test_the_demo_has_a_shortage_in_its_second_tier_and_a_close_out_with_outliers(demo_book):
    cases = demo_book.cases
    short, closing = (reload_case(cases.get(kind=kind)) for kind in ("shortage", "close_out"))
    bearing = [sum(short.found.allocated[code] > 0 for code in tier) for tier in short.found.tiers]
    assert (len(short.given.receivables), bearing) == (26, [10, 10, 0])
    assert [closing.is_outlier(cover) for cover in closing.undecided] == [False] * 4 + [True] * 2
