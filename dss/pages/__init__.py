"""What pages and downloads share: styles, wording, plots, CSV and small helpers."""
