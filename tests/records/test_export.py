import hashlib
import json
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from desk.agreements.operations import propose
from desk.attachments.models import Attachment
from desk.audit import chain
from desk.audit.models import Entry
from desk.cases.operations.handling import add_note
from desk.cases.windows import Pick
from desk.records.archive import path_of
from desk.rules.terms import Side
from tests.appeals.support import GROUNDS, a_ruling, appealed, settle
from tests.support.cases import filed
from tests.support.claims import answered
from tests.support.tape import after, option_error


def exported(client, case):
    archive = ZipFile(BytesIO(client.post(reverse("records:export", args=[case.pk])).getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def test_a_futures_case_is_whole_and_its_manifest_is_on_the_record(cast, client_for):
    claim = answered(cast)
    case, upload = claim.case, SimpleUploadedFile("Order log.TXT", b"\x00log")
    add_note(case, "<script>x</script>", [upload], by=cast.official, now=after(minutes=9))
    other = filed(cast, option_error())
    chain.seal()
    files = exported(client_for(cast.auditor), case)

    manifest = files.pop("SHA256SUMS")
    assert manifest.decode() == "".join(f"{hashlib.sha256(b).hexdigest()}  {n}\n" for n, b in files.items())
    logged = Entry.objects.get(action="case.exported", actor_id=cast.auditor.pk)
    assert logged.data == {"manifest_sha256": hashlib.sha256(manifest).hexdigest()}
    data = {name[5:-5]: json.loads(body) for name, body in files.items() if name.startswith("data/")}
    assert data["facts_and_working"][0]["price"] == "6.300000000"
    assert data["facts_and_working"][0]["facts"]
    assert [fee["amount"] for fee in data["fees"]] == ["500.00"]
    assert [each["admitted"] for each in data["claims"]] == ["7500.00"]
    assert [alert["kind"] for alert in data["alerts"]] == ["alleged", "decided"]
    assert cast.seller.email in {to["address"] for sent in data["notices"] for to in sent["recipients"]}
    assert files[path_of(Attachment.objects.get(about=case.key))] == b"\x00log"
    assert [files[f"tape/{name}.csv"].count(b"MWEZ6") for name in ("trades", "quotes")] == [2, 1]
    report = files["report.html"].decode()
    assert all(entry["link"]["hash"] in report for entry in data["timeline"])
    assert "adjust to 6.3000" in report
    assert "&lt;script&gt;" in report
    assert other.reference not in report


def test_an_options_case_has_its_appeal_and_agreement(cast, client_for):
    trade = option_error()
    ruling = a_ruling(cast, trade)
    settle(cast, appealed(cast, ruling), "sustained")
    trade.refresh_from_db()
    agreement = propose(Pick(trade, Side.BUY), None, by=cast.buyer, now=after(minutes=20))
    report = exported(client_for(cast.cro), ruling.case)["report.html"].decode()
    for words in (GROUNDS, "$250", f"<h3>{agreement.reference}", "Not yet sealed"):
        assert words in report


@pytest.mark.parametrize(
    ("name", "safe"),
    [("../../a b.PDF", "a-b.pdf"), ("C:\\x\n.é", "cx-e"), ("..", "file"), ("表.csv", "file.csv")],
)
def test_an_attachment_stays_in_its_folder(name, safe):
    assert path_of(Attachment(pk=7, name=name)) == f"attachments/7-{safe}"
