import pytest

from desk.attachments.models import Attachment
from desk.oversight.order_history import reading
from desk.oversight.order_history.scrubbing import without_secrets
from desk.rules.conduct.audit_trail import impossible
from tests.conduct.support import FILL, MARKET_DAY, ORDER, attached, found, log_of

LOGON = "35=A|49=ALDR|56=EXCH|553=alder|554=hunter2"


def test_the_pairs_that_rule_5_5_bars():
    barred = {(kind, tif) for kind in "1234" for tif in "01346" if impossible({40: kind, 59: tif})}
    assert barred == {("1", "0"), ("1", "1"), ("1", "6"), ("3", "3"), ("3", "4"), ("4", "3"), ("4", "4")}
    assert impossible({40: "2", 59: "2"})
    assert len(impossible({35: "AB", 40: "2", 59: "4", 110: "5"})) == 2


@pytest.mark.parametrize("field", [f for f in ORDER.split("|") if f[:3] not in ("35=", "49=", "56=")])
def test_each_required_tag_is_missed_alone(field):
    (order,) = reading.read(log_of(ORDER.replace(f"|{field}", ""))).orders
    ((_, fault),) = order.faults
    assert fault.text.endswith(f"({field.split('=')[0]}).")
    assert "," not in fault.text


def test_a_change_joins_its_order_and_another_session_s_id_does_not():
    change = ORDER.replace("35=D", "35=G").replace("11=C1", "11=C3|41=C1")
    log = log_of(ORDER, ORDER.replace("ALDR", "BRCH"), change, FILL.replace("C1", "C3"))
    ours, theirs = reading.read(log).orders
    assert [event.what for event in ours.events] == ["New order", "Change asked", "Filled"]
    assert (theirs.firm, len(theirs.events), ours.faults) == ("BRCH", 1, [])


def test_a_long_log_says_that_it_was_read_in_part(monkeypatch):
    monkeypatch.setattr(reading, "MOST_MESSAGES", 2)
    assert not reading.read(log_of(ORDER, FILL)).partial
    assert reading.read(log_of(ORDER, FILL, FILL)).partial


def test_an_attached_log_is_scrubbed_shown_and_found(cast, client_for):
    case = attached(cast, b"password=hunter2\n" + log_of(LOGON, ORDER, FILL, MARKET_DAY))
    assert b"hunter2" not in bytes(Attachment.objects.get().content)
    (finding,) = found("audit_trail")
    assert (finding.firm, finding.rule) == ("ALDR", "Rule 2.3.2 and Rule 5.5")
    page = client_for(cast.auditor).get(case.order_logs.get().get_absolute_url()).text
    assert "A market order cannot be Day." in page
    assert "Missing Operator Location (142)." in page
    assert "gateway.log" not in client_for(cast.buyer).get(case.get_absolute_url()).text


def test_a_sound_log_raises_nothing(cast):
    assert attached(cast, log_of(ORDER, FILL)).order_logs.get().orders == 1
    assert found("audit_trail") == []


def test_documents_keep_their_words_unless_they_hold_a_logon():
    letter = b"Dear desk,\n\nThis was our order:\n\n"
    for content in (letter + log_of(ORDER), b"%PDF-1.7\n" + log_of(ORDER, FILL)):
        assert without_secrets(content) == content
    assert b"hunter2" not in without_secrets((letter + log_of(LOGON)).decode().encode("utf-16"))
