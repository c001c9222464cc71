"""The figures that Rohaninejad, Vahedi-Nouri, Tavakkoli-Moghaddam and Hanzálek published, and our runs
beside them.
"""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ..datasets import bundled
from ..errors import require_number

FINDINGS = "reports/findings"


def paper_table(number: int) -> pd.DataFrame:
    """The paper's values for one of its Tables 2 to 11. An empty cost means that it found no plan."""
    require_number("table", number, 2, 11, whole=True)
    return pd.read_csv(Path(__file__).with_name("published") / f"table-{number:02}.csv")


def report_runs(finding: int) -> pd.DataFrame:
    """The single runs behind one of the five findings, from the report that comes with ilsp."""
    require_number("finding", finding, 1, 5, whole=True)
    return pd.read_csv(bundled(FINDINGS) / f"finding-{finding}.csv")
