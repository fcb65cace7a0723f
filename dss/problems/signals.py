from django.dispatch import Signal

# Sent with `problem` and its `content`, once it has been read or its sense has changed. The content
# is None if it is not at hand and too large to load for this.
problem_stored = Signal()


# Sent with `problem`, in the transaction that gives it a new name.
problem_renamed = Signal()
