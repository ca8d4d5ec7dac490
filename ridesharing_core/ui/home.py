"""Where app.py, pages/ and .streamlit/ are: inside an installed package, or beside a checkout's."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IS_INSTALLED = (_PACKAGE / "dashboard/app.py").exists()
HOME = _PACKAGE / "dashboard" if _IS_INSTALLED else _PACKAGE.parent
