"""The window to claim, the claim itself, and staff's review of it."""

from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal

from desk.accounts.models import MEMBERS, User
from desk.action import Action, acting
from desk.attachments.files import attach
from desk.cases.anonymity import refuse_names
from desk.cases.models import Case, Review, Ruling, RulingLine
from desk.cases.operations.locks import lock_case
from desk.claims import eligibility
from desk.claims.clocks import Calendars, Clock
from desk.claims.models import Claim
from desk.claims.operations.checks import Uploads, dollars, fingerprint, given
from desk.claims.operations.progress import PARTIES, Work, working
from desk.claims.queries import claimable, window_key
from desk.claims.standing import CLAIMANT, STAFF
from desk.core import text
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.operations import meet
from desk.notices.operations import Message
from desk.rules.claims import ClaimStep
from desk.rules.terms import Venue


def open_windows(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    """Tell each party not at fault that it may claim, and until when."""
    if ruling.case.venue == Venue.FUTURES and any(line.changes_trade for line in lines):
        _open(act, ruling)


def open_windows_once_known(trade_ids: Sequence[int], now: datetime) -> None:
    """A later file has named the parties of trades that were ruled on without them."""
    # Nearly every load is of trades that nobody has ruled on, and the query below is costly to plan.
    if not Review.objects.filter(trade__in=trade_ids, state=Review.State.DECIDED).exists():
        return
    lines = RulingLine.objects.filter(review__trade__in=trade_ids).values("ruling")
    rulings = Ruling.objects.filter(pk__in=lines, case__venue=Venue.FUTURES).select_related("case")
    with acting(None, now) as act:
        for ruling in rulings.order_by("pk"):
            windows = Obligation.objects.filter(kind=Clock.FILE, about__startswith=window_key(ruling.pk, ""))
            told = {
                *windows.values_list("firm", flat=True),
                *ruling.claims.values_list("claimant", flat=True),
            }
            _open(act, ruling, told)


def _open(act: Action, ruling: Ruling, told: Collection[str] = ()) -> None:
    case = ruling.case
    found = eligibility.group(eligibility.lines_of(case.pk).filter(ruling=ruling), act.now)
    counts = {each.firm: each.count for each in found if not each.why_rejected and each.firm not in told}
    calendars, link = Calendars(), case.get_absolute_url()
    for firm, counted in counts.items():
        about, day = window_key(ruling.pk, firm), text.day(counted.last_day)
        words = f"If the ruling caused {firm} a realised loss, it may claim until {day} ends in Chicago."
        act.log("claim.window_opened", about, words, shown_to=[firm])
        subject = f"{case.reference}: you may claim for a loss until {day}"
        act.tell(Message(subject, words, link, about, firms=[firm], clearers_of=[firm]))
        _start_window(act, ruling, firm, counted.due_at, calendars.remind_at(counted))


def _start_window(act: Action, ruling: Ruling, firm: str, due_at: datetime, remind_at: datetime) -> None:
    act.impose(
        Obligation(
            kind=Clock.FILE.value,
            about=window_key(ruling.pk, firm),
            title=f"Claim for any realised loss on {ruling.case.reference}",
            link=ruling.case.get_absolute_url(),
            venue=Venue.FUTURES,
            firm=firm,
            due_at=due_at,
            remind_at=remind_at if remind_at > act.now else None,
        )
    )


def reopen_window(work: Work) -> None:
    """A claim withdrawn before its answer may be filed again while the window lasts."""
    claim = work.claim
    counted = work.calendars.count(ClaimStep.FILE, claim.ruling.at)
    if work.act.now <= counted.due_at:
        remind_at = work.calendars.remind_at(counted)
        _start_window(work.act, claim.ruling, claim.claimant, counted.due_at, remind_at)


def file_claim(
    case: Case,
    claimable_id: str,
    *,
    amount: Decimal,
    loss: str,
    mitigation: str,
    uploads: Uploads = (),
    by: User,
    now: datetime,
) -> Claim:
    """File for one of `queries.claimable`. A late or ineligible claim is kept, and comes back rejected."""
    with acting(by, now, *MEMBERS) as act:
        case = lock_case(case)
        options = claimable(by, case, now, ineligible_too=True)
        basis = next((each for each in options if each.id == claimable_id), None)
        if basis is None:
            raise Refused("Only a party to a futures trade that has been ruled on can claim for it.")
        amount = dollars(amount, "amount")
        loss = given(loss, "loss", "Say how the loss was realised.")
        mitigation = given(mitigation, "mitigation", "Say what was done to mitigate the loss.")
        form = fingerprint(amount, loss, mitigation, [(file.name, file.size) for file in uploads])
        if earlier := basis.existing:
            if earlier.fingerprint == form:
                return earlier
            ending = "was rejected, and that is final" if earlier.rejected_at else "already covers them"
            raise Refused(f"These trades cannot be claimed for twice: {earlier.reference} {ending}.")
        first = basis.rows[0].line
        claim = Claim.objects.create(
            case=case,
            ruling=basis.ruling,
            claimant=basis.firm,
            respondent=eligibility.responsible_for(first),
            clearing_member=eligibility.clearing_member_for(first),
            inside_range=basis.inside_range,
            fingerprint=form,
            filed_at=now,
            filed_by=by,
            amount=amount,
            guide=basis.guide,
            loss=loss,
            mitigation=mitigation,
        )
        claim.lines.set({row.line for row in basis.rows})
        work = Work(act, claim, Calendars())
        words = f"A claim for {text.money(amount)} was received at {text.when(now, Venue.FUTURES)}."
        work.note("filed", "received", words, [CLAIMANT] if basis.why_rejected else [CLAIMANT, STAFF])
        attach(act, claim.key, uploads, work.readers)
        if basis.why_rejected:
            _reject(work, basis.why_rejected)
        elif all(
            each.ineligible or each.existing
            for each in options
            if (each.ruling, each.firm) == (basis.ruling, basis.firm)
        ):
            meet([window_key(basis.ruling.pk, basis.firm)], Clock.FILE, now=now)
        work.save()
    return claim


def forward(claim: Claim, *, by: User, now: datetime) -> Claim:
    with working(claim, by, now, STAFF) as work:
        claim = _under_review(work)
        if not claim.respondent:
            line = claim.lines.earliest("pk")
            claim.respondent = eligibility.responsible_for(line)
            claim.clearing_member = eligibility.clearing_member_for(line)
        if not claim.respondent:
            raise Refused("The tape does not name the firm that entered the order. Load its parties first.")
        if claim.respondent == claim.claimant:
            raise Refused("The tape shows that the claimant entered the erroneous order. Reject the claim.")
        claim.forwarded_at = now
        words = (
            f"The claim for {text.money(claim.amount)} was forwarded to the responsible party and its "
            f"clearing member. Either may admit or deny it until {work.last_day(Clock.RESPOND)} ends in "
            "Chicago. Silence is an admission."
        )
        work.note("forwarded", f"forwarded, answer due {work.last_day(Clock.RESPOND)}", words, PARTIES)
    return claim


def reject(claim: Claim, *, reason: str, by: User, now: datetime) -> Claim:
    with working(claim, by, now, STAFF) as work:
        claim = _under_review(work)
        reason = given(reason, "reason", "Say why the claim is rejected.")
        reviews = [line.review for line in eligibility.with_trades(claim.lines.all())]
        trades = [r.trade for r in reviews] + [r.cause.trade for r in reviews if r.cause]
        refuse_names(reason, trades, field="reason")
        _reject(work, reason)
    return claim


def _under_review(work: Work) -> Claim:
    claim = work.claim
    ends = {"rejected": claim.rejected_at, "withdrawn": claim.withdrawn_at, "forwarded": claim.forwarded_at}
    for word, at in ends.items():
        if at:
            raise Refused(f"{claim.reference} has already been {word}.")
    return claim


def _reject(work: Work, reason: str) -> None:
    work.claim.rejected_at, work.claim.rejection = work.act.now, reason
    work.note(
        "rejected", "rejected", f"The claim is rejected, and the decision is final. {reason}", [CLAIMANT]
    )
