"""The pivoting rules: ways to choose among the candidates that would improve a basis."""
