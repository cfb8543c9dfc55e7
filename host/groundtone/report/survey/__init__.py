"""A survey's maps, sections and page."""

from groundtone.report.survey.page import Panel, build_page
from groundtone.report.survey.publish import publish

__all__ = ["Panel", "build_page", "publish"]
