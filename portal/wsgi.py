import gc
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application
from django.db.backends.signals import connection_created

from portal.runtime import chunked, database

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = chunked.accepting_chunks(get_wsgi_application())
connection_created.connect(database.limit_waiting)
# Load every view before the server forks, and spare the collector from walking all that again and again.
import_module("portal.urls")
gc.freeze()
