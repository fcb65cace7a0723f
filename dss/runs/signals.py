from django.dispatch import Signal

# Sent with `run`, in a worker, once its trials are final and committed.
run_finished = Signal()
