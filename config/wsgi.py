import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from desk.runtime.home import Home

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
settings.SECRET_KEY = Home(settings.DESK_HOME).secret()
application = get_wsgi_application()
