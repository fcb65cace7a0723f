"""What a question has found, in the model's own words. Django is not needed.

Findings are fit for JSON, and a page, a PDF and a command all show the same ones.
"""
