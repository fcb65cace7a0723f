"""Stored solves and their answers: the job, the page, what-ifs, proofs and downloads."""
