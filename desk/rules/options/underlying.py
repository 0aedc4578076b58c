"""Paragraphs (g) and (h): whether a print or a quote in the underlying was erroneous."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from desk.rules.instants import utc
from desk.rules.options.editions import rulebook_at
from desk.rules.options.facts import NullifiedPrints
from desk.rules.options.theoretical_price import in_order
from desk.rules.options.working import Working
from desk.rules.prices import show_dollars
from desk.rules.terms import Quote


def covering_prints(
    nullified_prints: Iterable[NullifiedPrints], executed_at: datetime
) -> NullifiedPrints | None:
    """Of the periods that cover the execution, with one second after, the one notified first."""
    at, after = utc(executed_at), rulebook_at(executed_at).after_print
    covering = (each for each in nullified_prints if utc(each.first_at) <= at <= utc(each.last_at) + after)
    return min(covering, key=lambda each: utc(each.notified_at), default=None)


def print_was_erroneous(work: Working) -> bool:
    prints = covering_prints(work.facts.nullified_prints, work.facts.executed_at)
    if prints is None:
        work.say("erroneous_print", "No period of nullified prints in the underlying covers the execution.")
        return False
    period = f"{work.when(prints.first_at)} to {work.when(prints.last_at)}"
    work.say(
        "erroneous_print",
        f"The underlying market nullified its prints from {period}. "
        "The trade was executed in that period or the second after it.",
    )
    work.show("Nullified prints", f"{period}, notified at {work.when(prints.notified_at)}")
    return True


def quote_was_erroneous(work: Working) -> bool:
    book, quotes = work.book, in_order(work.facts.underlying_quotes)
    times, widths = [utc(quote.at) for quote in quotes], [_width(quote) for quote in quotes]
    index = bisect_left(times, work.facts.reference_instant) - 1
    width = widths[index] if index >= 0 else None
    if width is None:
        work.say("erroneous_quote", "No two-sided, uncrossed quote in the underlying was in force.")
        work.warnings.append("Check that the underlying's quotes are loaded before ruling.")
        return False
    posted, enough = times[index], width >= book.underlying_width
    work.say(
        "erroneous_quote",
        f"The underlying's quote of {work.when(posted)} had a spread of {show_dollars(width)}, "
        f"{'at least' if enough else 'less than'} the {show_dollars(book.underlying_width)} required.",
    )
    work.show("Underlying's spread", f"{show_dollars(width)} at {work.when(posted)}")
    if not enough:
        return False
    start, end = posted - book.sample_either_side, posted + book.sample_either_side
    if times[0] > start:
        work.warnings.append(
            f"The underlying's quotes do not go back to {work.when(start)}, where sampling starts."
        )
    if times[-1] < end:
        work.warnings.append(
            f"The underlying's quotes do not yet reach {work.when(end)}, so the average may change."
        )
    in_question = _in_question(widths, index, width)
    instants = (start + n * book.sample_every for n in range((end - start) // book.sample_every + 1))
    in_force = (bisect_right(times, instant) - 1 for instant in instants)
    sampled = (widths[n] for n in in_force if n >= 0 and n not in in_question)
    return _far_above_average(work, width, [sample for sample in sampled if sample is not None])


def _far_above_average(work: Working, width: Decimal, samples: list[Decimal]) -> bool:
    if not samples:
        work.say("erroneous_quote", "No other quote was in force at a sampling time, so there is no average.")
        return False
    total, times = sum(samples, Decimal(0)), work.book.underlying_times_average
    # Multiplied out, because the average may have no exact decimal form.
    erroneous = width * len(samples) >= times * total
    average = show_dollars(round(total / len(samples), 4))
    count = f"{len(samples)} sample{'' if len(samples) == 1 else 's'}"
    work.say(
        "erroneous_quote",
        f"Sampled every {work.book.sample_every.seconds} seconds without the quotes in question, the average "
        f"spread was {average} ({count}). {show_dollars(width)} is "
        f"{'at least' if erroneous else 'less than'} {times} times that.",
    )
    work.show("Average spread", f"{average} over {count}")
    work.show("Sampled spreads", ", ".join(show_dollars(sample) for sample in samples))
    return erroneous


def _in_question(widths: list[Decimal | None], index: int, width: Decimal) -> range:
    """The quote and the unbroken run of quotes around it that are at least as wide."""

    def as_wide(n: int) -> bool:
        return 0 <= n < len(widths) and (widths[n] or 0) >= width

    first = last = index
    while as_wide(first - 1):
        first -= 1
    while as_wide(last + 1):
        last += 1
    return range(first, last + 1)


def _width(quote: Quote) -> Decimal | None:
    return quote.ask - quote.bid if quote.bid and quote.ask and quote.ask >= quote.bid else None
