import json

import pytest

from ccilportal.cli import main

OFFER = '{"units": 2, "reserve": -5, "bids": [{"bidder": "A", "units": 2, "price": %s}]}'


@pytest.fixture
def calc(tmp_path, monkeypatch, capsys):
    def run(text, encoding="utf-8"):
        (tmp_path / "in.json").write_text(text, encoding=encoding)
        monkeypatch.setattr(
            "sys.argv", ["ccilportal", "calc", "auction", str(tmp_path / "in.json")]
        )
        try:
            main()
        except SystemExit as stop:
            return stop.code, capsys.readouterr().err
        return 0, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_json_number_is_read_exactly(calc, encoding):
    code, found = calc(OFFER % "90071992547409.93", encoding)
    assert (code, found["proceeds"]) == (0, "180143985094819.86")


def test_a_list_of_inputs_gives_a_list_of_results(calc):
    _, found = calc(f"[{OFFER % 1}, {OFFER % -6}]")
    assert [result["sold"] for result in found] == [2, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OFFER % '"1.005"', "bids[0].price: 1.005 has more than 2 decimals."),
        (OFFER % "NaN", "bids[0].price: 'nan' is not a plain decimal"),
        (OFFER % "1e999999", "bids[0].price: '1E+999999' is not"),
        (OFFER % "true", "bids[0].price: 'True' is not"),
        (OFFER % '1, "prise": 2', "bids[0].prise: There is no such field."),
        (OFFER % '1, "price": 2', "price: This key comes twice"),
        (f'[{OFFER % 1}, {{"units": 1}}]', "[1].reserve: This field is missing."),
        ("7", "input: This must be an object."),
        ("{", "This is not JSON"),
    ],
)
def test_bad_input_ends_with_exit_2_and_one_line_that_names_the_field(calc, text, message):
    code, said = calc(text)
    assert code == 2
    assert message in said
    assert said.count("\n") == 1
