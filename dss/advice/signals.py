from django.dispatch import Signal

# Sent when the active model version cannot be loaded, so that it has to be fitted again.
model_unloadable = Signal()
