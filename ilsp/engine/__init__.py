"""Our own methods. They choose among all valid plans, and they take the fields that the paper lacks.

Here are the exact model, the search, the bound, and the reasons why a shop has no plan.
"""
