from django.core.files.uploadedfile import SimpleUploadedFile

from desk.cases.operations.handling import add_note
from desk.oversight import backlog
from desk.oversight.models import Finding
from desk.oversight.operators.operations import Contacts, register
from tests.feeds.support import NOW
from tests.support import tape
from tests.support.cases import case_of, filed

CONTACTS = Contacts("Night trader", "Trader", "1 Example Street", "612-555-0100", "night@alder.example")
ORDER = (
    "35=D|49=ALDR|56=EXCH|1=A|11=C1|38=10|40=2|44=6.55|50=OP1|52=20260303-16:00:00|54=1|55=MWEZ6|59=0"
    "|60=20260303-16:00:00|115=ALDR|142=US,IL|204=1|1028=Y|1031=Y|9702=2"
)
FILL = (
    "35=8|49=EXCH|56=ALDR|11=C1|17=E1|31=6.55|32=10|37=X1|39=2|52=20260303-16:00:01|54=1|55=MWEZ6"
    "|60=20260303-16:00:01|150=F|151=0"
)
MARKET_DAY = ORDER.replace("11=C1", "11=C2").replace("40=2|44=6.55", "40=1").replace("|142=US,IL", "")


def registered(cast, code="OP1", firm=None, by=None):
    return register(
        firm or cast.alder, code, "person", CONTACTS, by=by or cast.buyer, now=tape.after(days=-1)
    )


def log_of(*bodies):
    return "".join(f"8=FIX.4.2|9=1|{body}|10=000|\n" for body in bodies).encode()


def attached(cast, content):
    case = case_of(filed(cast, tape.fat_finger(buyer_order_id="X1", buyer_operator="OP1")))
    add_note(case, "", [SimpleUploadedFile("gateway.log", content)], by=cast.official, now=NOW)
    return case


def found(kind):
    while backlog.work(NOW):
        pass
    return list(Finding.objects.filter(kind=kind, state="open").order_by("occurrence"))
