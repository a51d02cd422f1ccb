"""The figures and tables in `paper_figures/`. `workflow/exhibits.yaml` lists and captions them."""
