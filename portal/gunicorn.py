"""The web server's settings. Its threads are fewer than the database pool's connections."""

import os

from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

wsgi_app = "portal.wsgi"
threads = 8
preload_app = True
graceful_timeout = 5
control_socket_disable = True
logconfig_dict = settings.LOGGING
