"""The settings of a scratch desk that lacks one safeguard."""

from config import settings as _whole

vars().update({name: value for name, value in vars(_whole).items() if name.isupper()})
INSTALLED_APPS = [*_whole.INSTALLED_APPS, "desk.runtime.drill.safeguards.Removal"]
