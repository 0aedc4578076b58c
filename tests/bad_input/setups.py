"""Brings the desk to where a form is offered. Each returns a route's arguments, a query or what to type."""

import io
from datetime import time
from decimal import Decimal

from desk.accounts.models import User
from desk.billing import operations as billing
from desk.cases.operations.handling import own_motion
from desk.claims import operations as claims
from desk.feeds.uploads.operations import receive
from desk.market.models import Product
from desk.screening.models import Flag
from desk.settlements.models import Method, Terms
from tests.access.routes.cases import NOW, review
from tests.accounts.helpers import PASSWORD, sign_in, with_password
from tests.billing.fees import fee, post
from tests.claims.pages import claimed
from tests.events.support import opened
from tests.feeds.support import ROW, TRADES
from tests.settlements.support import closing_market, proposed
from tests.support import tape
from tests.support.cases import case_of, filed
from tests.support.claims import answered
from tests.support.factors import code_for, codes_on, key_on

LATER = tape.after(minutes=4)
SECOND_STEP, OWN_FACTOR = "/sign-in/code/", "/two-step/"


def credentials(cast, client):
    return {"username": with_password(cast.buyer).email, "password": PASSWORD}


def own_password(cast, client):
    client.force_login(with_password(cast.buyer))
    return {"current": PASSWORD}


def own_enrolment(cast, client):
    return own_password(cast, client) | {"code": code_for(key_on(client.get(OWN_FACTOR)))}


def own_code(cast, client):
    return {"code": codes_on(client.post(OWN_FACTOR, own_enrolment(cast, client)))[0]}


def first_enrolment(cast, client):
    sign_in(client, with_password(cast.official).email)
    return {"code": code_for(key_on(client.get(SECOND_STEP)))}


def second_step(cast, client):
    code = codes_on(client.post(SECOND_STEP, first_enrolment(cast, client)))[0]
    sign_in(client, cast.official.email)
    return {"code": code}


def deactivated(cast):
    User.objects.filter(pk=cast.buyer.pk).update(is_active=False)
    return [cast.buyer.pk]


def other_official(field):
    return lambda cast, client: {field: cast.other_official.pk}


def refund_due(cast):
    (charge,) = post(fee("A1"))
    billing.record_payment(charge, Decimal(500), paid_by="ALDR", by=cast.official, now=NOW)
    billing.reverse(charge, reason="Charged in error.", by=cast.official, now=NOW)
    return [charge.pk]


def futures_pick(cast):
    return {"pick": f"{tape.fat_finger().pk}b"}


def linkage_pick(cast):
    return {"pick": f"{tape.option_error(buyer_routed_from='XISX').pk}b"}


def futures_to_record(cast):
    tape.fat_finger()
    return {"firm": "ALDR", "venue": "futures"}


def late_case(cast):
    return [case_of(filed(cast, tape.fat_finger(tape.after(minutes=-30)), now=NOW)).pk]


def options_case(cast):
    return [case_of(filed(cast, tape.option_error(), now=NOW)).pk]


def excess_size(cast):
    return [case_of(filed(cast, tape.option_error(), ground="excess_size", now=NOW)).pk]


def routed_away(cast):
    trade = tape.option_error(away_exchange="XISX")
    own_motion([trade], "The other exchange adjusted it.", by=cast.official, now=NOW)
    return [case_of(trade).pk]


def caller(cast):
    tape.fat_finger()
    return {"firm": "ALDR"}


def open_flag(cast, client):
    return {"flags": Flag.objects.get().pk}


def financial_sheet(cast):
    period = {"first_second": time(13, 14), "last_second": time(13, 14, 59)}
    Terms.objects.create(product=Product.objects.get(code="MWE"), method=Method.FINANCIAL, **period)
    closing_market()
    return [proposed().pk]


def with_a_stop(cast):
    args = review(cast)
    tape.trade("6.50", tape.after(seconds=1), trade_id="STOP", buyer="CEDR")
    return args


def futures_event(cast):
    tape.fat_finger()
    return [opened(cast, "futures").pk]


def unpriced_event(cast):
    tape.list_options()
    tape.trade("3.00", symbol=tape.SERIES)
    return [opened(cast).pk]


def unknown_heading(cast):
    content = io.BytesIO(f"{TRADES},Desk\n{ROW},North".encode())
    return [receive("trades", content, "day.csv", by=cast.admin, now=tape.T0).pk]


def on_xyz(kind):
    def args(cast):
        tape.list_options()
        return [kind]

    return args


def options_product(cast):
    return [tape.list_options().pk]


def wheat_options(cast):
    tape.trade("0.20", symbol="OMWZ6 C0750")
    return [Product.objects.get(code="OMW").pk]


def period_ended(cast):
    tape.trade("6.20", tape.after(days=-1, hours=3, minutes=14))
    return []


def unforwarded(cast):
    return claimed(cast)


def forwarded(cast):
    return claimed(cast, forwarded=True)


def part_admitted(cast):
    claim = forwarded(cast)
    answered(cast, claim=claim, now=LATER)
    return claim


def payment_reported(cast):
    claim = part_admitted(cast)
    claims.report_payment(claim, amount=Decimal(100), by=cast.buyer, now=LATER)
    return claim


def in_arbitration(cast):
    claim = part_admitted(cast)
    claims.arbitrate(claim, by=cast.seller, now=LATER)
    return claim


def move(name, claim):
    return lambda cast: [claim(cast).pk, name]
