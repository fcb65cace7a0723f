"""The page on which a person sets up a workbook's model, as in Solver's dialog.

Saving writes Solver's own settings into a copy of the workbook, and uploads that. So nothing about
the model is kept anywhere else, and the workbook that is downloaded has it all.
"""
