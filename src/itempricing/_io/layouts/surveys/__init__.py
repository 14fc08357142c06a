"""Surveys that ask directly what respondents would pay. `market` joins the other modules."""
