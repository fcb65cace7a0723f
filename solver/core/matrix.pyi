class Matrix:
    rows: int
    columns: int
