from django.dispatch import Signal

# Sent with `run`, in the transaction that replaces its answer with the exact one. `doubted` says
# that the earlier answer was wrong, or had passed only the older check.
answer_replaced = Signal()
