"""A problem's page lies beneath scenarios, so it asks for the offer through a tag."""

from django import template

from dss.scenarios.editions import edition_of

register = template.Library()
register.filter(edition_of)
