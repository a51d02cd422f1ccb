"""The figures and tables of `workflow/catalogue.yaml`. Each is a function of result tables."""
