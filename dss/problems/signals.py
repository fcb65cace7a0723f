from django.dispatch import Signal

# Sent with `problem` and its `content`, once it has been read or its sense has changed. The content
# is None if it is not at hand and too large to load for this.
problem_stored = Signal()

# Sent with `problem`. A receiver returns True if it holds something that the change would falsify.
sense_changing = Signal()
