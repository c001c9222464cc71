"""The planner: workbooks, calendars, our own methods, re-plans and hand-outs. It stands on ilsp."""
