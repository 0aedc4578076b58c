"""What each route needs, beyond its row in the access table, before its plain fill is accepted.

A title is a route's name, or the name and some words for a further form or state behind that route.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from tests.bad_input import setups
from tests.bad_input.samples import CSV
from tests.bad_input.setups import move
from tests.bad_input.visitor import File


@dataclass(frozen=True)
class Scenario:
    # The form classes that it must bind, as `package.Class`, with spaces between.
    binds: str = ""
    # What is typed over the page's plain fill, or a function of the cast and the client that returns it.
    typed: dict | Callable = field(default_factory=dict)
    # The query and the route's arguments, or functions of the cast that return them.
    query: dict | Callable = field(default_factory=dict)
    args: list | Callable | None = None
    who: str = ""
    # The fields to spoil, with spaces between, where another scenario has the rest.
    only: str = ""


S = Scenario
# Never bound themselves, only through their subclasses.
BASES = {
    "billing.ChargeForm",
    "cases.StatementForm",
    "claims.MoveForm",
    "claims.PaymentForm",
    "editions.WhatIf",
}
PAPER = File("signed.pdf", b"Signed by both.")
TEN = "2026-03-03 10:00:00"
ADJUSTED = {"outcome": "adjust", "price": "2.70", "reference_price": "2.55"}
XYZ = {"symbol": "XYZ"}

SCENARIOS = {
    "accounts:add_firm": S("accounts.NewFirmForm"),
    "accounts:change_password": S("accounts.ChangePasswordForm", setups.own_password, who="buyer"),
    "accounts:firm": S("accounts.FirmForm"),
    "accounts:firms": S("accounts.SearchForm"),
    "accounts:forgotten_password": S("accounts.ForgottenForm", {"email": "trader@alder.example"}),
    "accounts:invite": S("accounts.InviteForm", {"role": "official"}),
    "accounts:own_factor": S("accounts.OwnEnrolForm", setups.own_enrolment, who="buyer"),
    "accounts:own_factor enrolled": S("accounts.CodeForm", setups.own_code, who="buyer"),
    "accounts:reactivate": S(args=setups.deactivated),
    "accounts:second_step": S("accounts.CodeForm", setups.second_step),
    "accounts:second_step first time": S("accounts.EnrolForm", setups.first_enrolment),
    "accounts:set_password": S("accounts.NewPasswordForm"),
    "accounts:sign_in": S("accounts.SignInForm", setups.credentials),
    "accounts:user": S("accounts.UserForm"),
    "agreements:cash": S("agreements.CashForm"),
    "agreements:decide": S("agreements.ApprovalForm", {"verdict": "approve"}),
    "agreements:propose": S("agreements.ProposalForm", {"price": "2.60"}),
    "api:tokens": S("api.TokenForm", {"read": "on"}),
    "appeals:appoint": S("appeals.DesigneeForm", setups.other_official("official")),
    "appeals:decide": S("appeals.VerdictForm", {"result": "modified", **ADJUSTED}, who="cro"),
    "appeals:preview": S("appeals.VerdictForm", {"result": "modified", **ADJUSTED}, who="cro"),
    "appeals:submit": S("appeals.AppealForm"),
    "billing:payment": S("billing.PaymentForm"),
    "billing:refund": S("billing.RefundForm", args=setups.refund_due),
    "billing:reversal": S("billing.ReversalForm"),
    "billing:waiver": S("billing.WaiverForm"),
    "cases:add_trades": S(typed={"trade_id": "STOP"}, args=setups.with_a_stop),
    "cases:assign": S("cases.AssignForm", setups.other_official("to")),
    "cases:describe": S("cases.DescriptionForm"),
    "cases:file": S("cases.FilingForm", query=setups.futures_pick),
    "cases:file options": S("cases.FilingForm", query=setups.linkage_pick),
    "cases:log_call": S("cases.CallForm", query=setups.caller),
    "cases:mark_quote": S("cases.InvalidQuoteForm"),
    "cases:new_list": S("cases.ListForm"),
    "cases:note": S("cases.NoteForm"),
    "cases:own_motion": S("cases.OwnMotionForm"),
    "cases:queue": S("cases.QueueFilter"),
    "cases:record_filing": S("cases.FindForm cases.RecordForm", query=setups.futures_to_record),
    "cases:rule": S("cases.DecisionForm"),
    "cases:rule options": S(
        "cases.DecisionForm",
        ADJUSTED,
        args=setups.options_case,
        only="reference_price price price_source side ground",
    ),
    "cases:rule adjusted": S("cases.DecisionForm", {"outcome": "adjust", "price": "6.30"}, only="price"),
    "cases:rule size": S(
        "cases.DecisionForm", {"verified": "on", "size": "5"}, args=setups.excess_size, only="size"
    ),
    "cases:rule linkage": S(
        "cases.DecisionForm", {"away_price": "2.70"}, args=setups.routed_away, only="away_price"
    ),
    "cases:settle_late": S("cases.ReasonForm", args=setups.late_case),
    "cases:trades": S("cases.SearchForm"),
    "claims:file": S("claims.ClaimForm"),
    "claims:move": S(
        "claims.AgreeDateForm",
        {"day": "2026-04-01", "uploads": PAPER},
        args=move("agree_date", setups.part_admitted),
        who="official",
    ),
    "claims:move answer": S(
        "claims.AnswerForm",
        {"extent": "part", "admitted": "100"},
        args=move("answer", setups.forwarded),
        who="buyer",
    ),
    "claims:move arbitrate": S(
        "claims.ArbitrateForm", args=move("arbitrate", setups.part_admitted), who="seller"
    ),
    "claims:move confirm": S(
        "claims.ConfirmPaymentForm", args=move("confirm_payment", setups.payment_reported), who="seller"
    ),
    "claims:move dispute": S(
        "claims.DisputePaymentForm", args=move("dispute_payment", setups.payment_reported), who="seller"
    ),
    "claims:move forward": S("claims.ForwardForm", args=move("forward", setups.unforwarded), who="official"),
    "claims:move outcome": S(
        "claims.OutcomeForm",
        {"awarded": "100"},
        args=move("record_outcome", setups.in_arbitration),
        who="official",
    ),
    "claims:move receipt": S(
        "claims.RecordReceiptForm", args=move("record_receipt", setups.part_admitted), who="seller"
    ),
    "claims:move reject": S("claims.RejectForm", args=move("reject", setups.unforwarded), who="official"),
    "claims:move report": S(
        "claims.ReportPaymentForm", args=move("report_payment", setups.part_admitted), who="buyer"
    ),
    "claims:move withdraw": S("claims.WithdrawForm", args=move("withdraw", setups.forwarded), who="seller"),
    "editions:editions": S("editions.ChoiceForm", {"switch": "on", "in_force_from": "2026-03-04"}, who="cro"),
    "editions:rules": S(
        "editions.DayForm editions.FuturesWhatIf", query={"price": "6.55", "market_value": "6.20"}
    ),
    "editions:rules options": S(
        "editions.OptionsWhatIf", query={"venue": "options", "price": "3.00", "bid": "2.40", "offer": "2.50"}
    ),
    "events:amend": S("events.EventForm"),
    "events:new": S("events.EventForm", {"starts_at": TEN}),
    "events:prices": S("events.PricesForm", args=setups.unpriced_event),
    "events:rule": S("events.RulingForm"),
    "events:rule futures": S("events.RulingForm", args=setups.futures_event),
    "feeds:enter": S("feeds.RowForm"),
    "feeds:enter trade": S("feeds.RowForm", args=["trades"], who="official"),
    "feeds:enter quote": S("feeds.RowForm", {"bid": "6.20", "ask": "6.25"}, args=["quotes"], who="official"),
    "feeds:enter settlement": S("feeds.RowForm", args=["settlements"], who="official"),
    "feeds:enter underlying quote": S(
        "feeds.RowForm",
        XYZ | {"bid": "50", "ask": "51"},
        args=setups.on_xyz("underlying_quotes"),
        who="official",
    ),
    "feeds:enter nullified print": S(
        "feeds.RowForm", XYZ | {"market": "AWAY"}, args=setups.on_xyz("nullified_prints"), who="official"
    ),
    "feeds:show_upload": S("feeds.ReadingForm feeds.MappingForm", args=setups.unknown_heading),
    "feeds:upload": S("feeds.UploadForm", {"file": File("day.csv", CSV)}),
    "market:add_product": S("market.ProductForm"),
    "market:calendar": S("market.ClosureForm"),
    "market:conditions": S("market.ConditionFilter"),
    "market:edit_product options": S(
        "market.OptionsProductForm", args=setups.options_product, who="official"
    ),
    "market:end_condition": S("market.EndForm"),
    "market:product": S("market.RangeForm", {"amount": "0.15"}),
    "market:product percent": S("market.RangeForm", {"percent": "5"}, who="official", only="percent cap"),
    "market:remove_closure": S("market.ReasonForm"),
    "market:spikes": S(
        "market.CashForm market.TasForm",
        query={
            "final_value": "16",
            "last_mark": "15",
            "position": "1",
            "settlement": "15",
            "differential": "0",
        },
    ),
    "market:tape": S("market.TapeFilter"),
    "messaging:exempt": S("oversight.ExemptionForm"),
    "messaging:withdraw": S("oversight.WithdrawalForm"),
    "notices:subscribe": S("notices.SubscribeForm"),
    "operators:new": S("oversight.NewOperatorForm"),
    "operators:operator": S("oversight.ContactsForm oversight.DeactivateForm"),
    "oversight:finding": S("oversight.DecisionForm", {"state": "upheld"}),
    "oversight:list": S("oversight.FindingFilter"),
    "positions:day": S("oversight.DayForm"),
    "records:search": S("records.SearchForm"),
    "reports:issue_feed": S("reports.FeedForm"),
    "reports:report": S("reports.PeriodForm"),
    "screening:dismiss": S(typed=setups.open_flag),
    "settlements:download": S("settlements.DayForm", query={"day": "2026-03-03"}),
    "settlements:recompute": S(query={"day": "2026-03-02"}, args=setups.period_ended),
    "settlements:approve": S("settlements.SeenForm"),
    "settlements:inputs": S("settlements.InputsForm"),
    "settlements:inputs financial": S("settlements.InputsForm", args=setups.financial_sheet),
    "settlements:line": S("settlements.PriceForm"),
    "settlements:prices": S("settlements.DayForm"),
    "settlements:terms": S("settlements.TermsForm"),
    "settlements:terms options": S("settlements.TermsForm", args=setups.wheat_options, who="official"),
}
