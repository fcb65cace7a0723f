"""The next questions about an answer: how far, what to give up, another way, and at what price."""
