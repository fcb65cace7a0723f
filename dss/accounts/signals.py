from django.dispatch import Signal

# Sent in the transaction that deletes an account, once its data is gone.
account_deleted = Signal()
