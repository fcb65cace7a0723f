from django.core.wsgi import get_wsgi_application

from dss.commands.site import use_site_settings

use_site_settings()
application = get_wsgi_application()
