"""The HTML reports."""

from .locating import describe_timing_error, report_page

__all__ = ["describe_timing_error", "report_page"]
