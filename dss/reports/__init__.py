"""Reports as pages, CSV and PDF. `summary`, `charts`, `csv` and `pdf` need no database."""
