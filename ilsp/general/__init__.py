"""Every valid plan, not only Model-II's, and the fields that the paper lacks. It stands on the helper.

`ShopArrays` and `Choices` are to this part what `Arrays` and `Decisions` are to the paper's methods.
"""
