"""Optional dependencies."""

import importlib


def require(module: str, extra: str) -> None:
    """Raise an ImportError that names the extra to install, if `module` is missing."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        advice = f'install the "{extra}" extra: pip install "softcum-plugin[{extra}]"'
        raise ImportError(f"{module} is missing; {advice}", name=module) from error
