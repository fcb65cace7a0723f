from django.dispatch import Signal

# Sent with `run`, in a worker, once its trials are final and committed.
run_finished = Signal()

# Sent with `run`, `problem` and `result`, in the worker that has found a run's first answer. A
# receiver may return an unsaved row, which is stored with that answer if the answer is stored.
answer_found = Signal()
