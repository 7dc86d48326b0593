import gc
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = get_wsgi_application()
# Load every view before the server forks, and spare the collector from walking all that again and again.
import_module("portal.urls")
gc.freeze()
