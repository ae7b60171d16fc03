"""Find the shared library that a wheel holds. Its name has a digest of the source that made it."""

import ctypes
import hashlib
import logging
from pathlib import Path

FOLDER = Path(__file__).parent
PATTERN = "kernels-*.so"


def file_name() -> str:
    """Return the name of a library that is built from the package's source as it is now."""
    digest, package = hashlib.sha256(), FOLDER.parent
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        if not name.startswith(".") and "/." not in name:  # Editors keep copies in hidden files.
            digest.update(name.encode() + b"\0" + (package / name).read_bytes() + b"\0")
    return PATTERN.replace("*", digest.hexdigest()[:16])


def symbol(key: str) -> str:
    return key.replace(".", "_").replace(":", "_")


def load() -> ctypes.CDLL | None:
    """Return the library, if there is one that matches the source."""
    found = sorted(FOLDER.glob(PATTERN))
    if not found:
        return None
    # A frozen program has no source that could have changed.
    file = FOLDER / file_name() if (FOLDER / "library.py").exists() else found[0]
    try:
        return ctypes.CDLL(str(file))
    except OSError as error:
        reason = str(error) if file in found else "its source has changed since it was built"
        logging.getLogger("softcum_plugin").warning(
            "softcum does not use its compiled library: %s. Install it again.", reason
        )
        return None
