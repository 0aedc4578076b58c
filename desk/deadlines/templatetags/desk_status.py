"""The banners and the unread tally, for every page and for their poll."""

from django import template

from desk.deadlines.queries import health
from desk.notices.queries import unread_tally

register = template.Library()
register.simple_tag(health, name="desk_health")
register.simple_tag(unread_tally)
