"""A plan as a planner reads it: its lists, the reasons for late orders, a workbook and a page."""
