"""A module per page, named as its address. Each has a ``show`` that app.py calls."""
