from django.dispatch import Signal

# Sent with `solve_id`, in the transaction in which a solve starts, ends or is confirmed exactly.
solve_changed = Signal()
