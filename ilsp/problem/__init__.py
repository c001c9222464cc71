"""The problem and its answer, with no solver in sight.

`Instance` is what is asked, and `Plan` is what is answered. `checker` judges one against the other.
"""
