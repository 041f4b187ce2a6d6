from dataclasses import replace

from ccilportal.market.queries import cleared
from ccilportal.market.reports import gross_table
from ccilportal.market.services import snapshots
from ccilportal.market.services.snapshots import Deal, load_trades
from defaults.forward.steps.declaration import WithdrawDeclaration
from tests.cast import DEALS, JUNE, MILLION, refused
from tests.queries import queries_asked

OTHER = Deal("T9", "A", "B", MILLION, 85_0000, JUNE)


def book_of(cast):
    return sorted(cleared(cast.segment).values_list("reference", "member__code"))


def test_a_later_snapshot_replaces_the_earlier(cast):
    cast.load_trades([OTHER])
    assert book_of(cast) == [("T9", "A"), ("T9", "B")]


def test_a_later_snapshot_never_restores_lifted_trades_nor_drops_their_other_sides(cast):
    play = cast.declare()
    cast.load_trades([DEALS[0], OTHER, replace(DEALS[1], reference="LATE")])
    assert book_of(cast) == [("T1", "A"), ("T2", "B"), ("T3", "C"), ("T9", "A"), ("T9", "B")]
    assert play.matter.lifted_trades.count() == 3
    assert [trade.reference for trade in cast.segment.refused_trades.all()] == ["LATE"]


def test_trades_that_were_put_back_are_not_doubled_by_the_next_snapshot(cast):
    before = book_of(cast)
    cast.declare().do(WithdrawDeclaration("In error"))
    cast.load_trades(DEALS)
    assert book_of(cast) == before


def test_a_file_with_a_stranger_in_it_changes_nothing(cast):
    before = book_of(cast)
    with refused("no_such_member"):
        cast.load_trades([OTHER, replace(OTHER, reference="T10", counterparty="NOBODY")])
    assert book_of(cast) == before


def test_a_default_during_a_load_is_not_undone_by_it(cast):
    terms = {"by": cast.officer, "segment": cast.segment, "day": cast.book.today()}
    load_trades(**terms, deals=[*DEALS, OTHER], progress=lambda done: cast.declare())
    assert book_of(cast) == [("T1", "A"), ("T2", "B"), ("T3", "C"), ("T9", "A"), ("T9", "B")]
    assert not cast.segment.refused_trades.exists()


def test_a_load_asks_no_subquery_of_its_own_new_rows(cast):
    cast.declare()
    with queries_asked() as queries:
        cast.load_trades([*DEALS, replace(DEALS[1], reference="LATE")])
    assert not [query for query in queries if "(SELECT" in query]


def test_two_members_deals_are_stored_together_and_none_is_lost_between_runs(cast, monkeypatch):
    monkeypatch.setattr(snapshots, "SORTED_AT_ONCE", 3)
    pairs = enumerate(["AB", "CA", "BA", "CB", "AB"])
    cast.load_trades([Deal(f"T{n}", a, b, MILLION, 85_0000, JUNE) for n, (a, b) in pairs])
    stored = cleared(cast.segment).order_by("pk").values_list("reference", flat=True)
    assert " ".join(stored) == "T0 T0 T2 T2 T1 T1 T4 T4 T3 T3"


def test_gross_positions_are_found_by_a_members_name(cast):
    rows = gross_table(cast.segment).rows.matching(cast.member("B").name)
    assert {code for code, _, _ in rows} == {"B"}
