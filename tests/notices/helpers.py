from desk.notices import subscriptions
from desk.notices.models import Alert, Subscription
from desk.notices.operations import publish, send
from tests.support.tape import T0


def alert(kind="alleged", *, trades=1, now=T0, **fields):
    rows = [
        {
            "executed": "3 Mar 2026 10:00:00 CST",
            "symbol": "MWEZ6",
            "contract": "December 2026",
            "price": "6.5500",
            "quantity": str(number + 1),
            "result": "Under review" if kind == "alleged" else "Adjusted to 6.3000",
        }
        for number in range(trades)
    ]
    defaults = {
        "venue": "futures",
        "reference": "F-1",
        "about": "case:1",
        "title": f"MWEZ6 error {kind}",
        "summary": "These trades may be adjusted or cancelled.",
    }
    send(publish(kind, trades=rows, now=now, **defaults | fields), now=now)
    return Alert.objects.latest("pk")


def subscriber(address="reader@news.example"):
    subscriptions.subscribe(address, now=T0)
    subscriptions.confirm(Subscription.objects.get(address=address).confirm_token, now=T0)
    return Subscription.objects.get(address=address)
