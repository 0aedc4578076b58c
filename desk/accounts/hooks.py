from datetime import datetime

from desk.accounts.models import User
from desk.core.hooks import Hook

# (user, subject, body, link, now): mail for that user's eyes only. The link is a path on the desk.
private_mail: Hook[[User, str, str, str, datetime]] = Hook()
