import io

import pytest
from django.core.management import CommandError, call_command

from desk.market.models import Trade
from tests.feeds.support import ROW, TRADES
from tests.support.tape import T0


def test_check_reads_standard_input_with_no_server(stack):
    assert (
        stack.manage("load", "trades", "-", "--check", input=f"{TRADES}\n{ROW}").stdout
        == f"{TRADES}\n{ROW}\n"
    )
    assert not stack.data.exists()


def test_check_prints_only_errors_for_a_bad_file(stack):
    done = stack.manage("load", "trades", "-", "--check", input=f"{TRADES}\n{ROW}\n{ROW}x", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert "Line 3, quantity" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_file_loads_in_the_given_zone(cast, tmp_path, capsys):
    path = tmp_path / "day.csv"
    path.write_text(f"{TRADES}\nT1,MWEZ6,2026-03-03 11:00:00,6.55,10")
    call_command("load", "trades", path, "--timezone", "America/New_York")
    assert capsys.readouterr().out == "1 trade read: 1 new.\n"
    assert Trade.objects.get().executed_at == T0


def test_flags_settle_what_a_file_leaves_open(tmp_path, capsys):
    path = tmp_path / "day.txt"
    path.write_bytes("Č;symbol;time;price;qty\nŘ1;MWEZ6;03/04/2026 10:00Z;6,455;1.000".encode("cp1250"))
    flags = ["--date-order", "dmy", "--decimal", ",", "--encoding", "cp1250", "--map", "Č=trade_id"]
    call_command("load", "trades", path, "--check", *flags)
    assert capsys.readouterr().out == f"{TRADES}\nŘ1,MWEZ6,2026-04-03T10:00:00Z,6.455,1000\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["trades", "absent.csv"], "Cannot read absent.csv"),
        (["trades", __file__, "--encoding", "zip"], "not an encoding"),
        (["trades", __file__, "--map", "Deal"], "HEADING=COLUMN"),
        (["trades", __file__, "--map", "Deal=deal"], "not a column of trades"),
        (["fills", __file__], "not a kind of file"),
        (["trades", __file__, "--timezone", "Chicago"], "not a time zone"),
        (["trades", __file__, "--timezone", "America"], "not a time zone"),
    ],
)
def test_a_bad_argument_gets_a_plain_message(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        call_command("load", *arguments)


def test_check_prints_utf8_whatever_the_terminal_uses(tmp_path, monkeypatch):
    path, content = tmp_path / "day.csv", f"{TRADES}\nŘ{ROW}\n".encode()
    path.write_bytes(content)
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    call_command("load", "trades", path, "--check")
    assert terminal.buffer.getvalue() == content
