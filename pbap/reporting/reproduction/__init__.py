"""The experiments of Wu et al. (2019) as tables, figures and one page."""
