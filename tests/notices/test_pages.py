from xml.etree import ElementTree

from desk.notices.models import Delivery
from desk.notices.operations import Message, send, send_private
from tests.notices.helpers import alert
from tests.support.tape import T0, after

ATOM = {"": "http://www.w3.org/2005/Atom"}


def test_alerts_are_listed_newest_first_by_venue_and_polled(db, client):
    assert "No alerts yet" in client.get("/alerts/").text
    alert(title="Older")
    alert(title="Newer", venue="options", reference="O-1", now=after(minutes=1))
    page = client.get("/alerts/?venue=%01&page=x").text
    assert page.index("Newer") < page.index("Older")
    assert "11:01:00 EST" in page
    assert "Newer" not in client.get("/alerts/?venue=futures").text
    polling = {"HX-Request": "true"}
    polling["X-Version"] = client.get("/alerts/", headers=polling)["X-Version"]
    assert client.get("/alerts/", headers=polling).status_code == 204
    alert("decided")
    assert client.get("/alerts/", headers=polling).status_code == 200


def test_a_huge_alert_is_paged_and_points_to_its_decision(db, client):
    huge = alert(trades=10_000)
    decided = alert("decided", now=after(minutes=9))
    page = client.get(huge.get_absolute_url() + "?page=100").text
    assert "9,901 to 10,000 of 10,000" in page
    assert page.count("Under review") == 100
    assert "There is a later alert" in page
    assert decided.get_absolute_url() in page
    assert "and 9,999 more" in client.get("/alerts/").text
    assert "lists 9,995 more" in client.get("/alerts/feed.atom").text


def test_the_feed_is_atom_with_absolute_links_and_text_stays_text(db, client, settings):
    settings.DESK_URL = "https://desk.example"
    published = alert(title="A & B\x0b", summary="<b>bold</b>\x01")
    feed = ElementTree.fromstring(client.get("/alerts/feed.atom").content)
    assert all(feed.findtext(tag, namespaces=ATOM) for tag in ("id", "title", "updated", "author/name"))
    (entry,) = feed.findall("entry", ATOM)
    url = f"https://desk.example/alerts/{published.pk}/"
    assert entry.findtext("id", namespaces=ATOM) == entry.find("link", ATOM).get("href") == url
    assert entry.findtext("updated", namespaces=ATOM) == T0.isoformat()
    assert "&lt;b&gt;bold" in entry.findtext("summary", namespaces=ATOM)


def test_a_user_reads_their_notices_but_never_a_secret_one(cast, client_for):
    send(*(Message(f"Notice {n}", "<b>Why</b>", users=[cast.buyer.pk]) for n in range(3)), now=T0)
    send_private(cast.buyer, "Password reset", "", "/secret/", T0)
    first, second, _, secret = Delivery.objects.order_by("pk")
    client = client_for(cast.buyer)
    page = client.get("/notices/").text
    assert 'class="tally">3<' in page
    assert "Password reset" not in page
    assert client.get(f"/notices/{secret.pk}/").status_code == 404
    page = client.get(f"/notices/{first.pk}/").text
    assert "&lt;b&gt;Why" in page
    assert 'class="tally">2<' in page
    client_for(cast.seller).post(f"/notices/read-through/{secret.pk}/")
    assert 'class="tally">1<' in client.post(f"/notices/read-through/{second.pk}/", follow=True).text


def test_the_mail_page_shows_the_administrator_no_case_business_and_nobody_a_secret(cast, client_for):
    send(Message("Case F-9 ruled", "Adjusted", users=[cast.buyer.pk]), now=T0)
    send_private(cast.seller, "Your invitation", "", "/secret/", T0)
    admin, official = (client_for(user).get("/mail/").text for user in (cast.admin, cast.official))
    assert cast.buyer.email in admin
    assert "Your invitation" in admin
    assert "F-9" not in admin
    assert "F-9" in official
    assert "/secret/" not in admin + official
