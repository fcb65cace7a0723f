"""Plans in whole numbers: the search as a job, its page, its what-ifs, and filled-in workbooks."""
