"""The ``invq`` command. Each module here adds commands to `app`: parse, call, print.

They import the library inside their functions, so that ``invq --help`` is instant.
"""

import pkgutil
import sys
from importlib import import_module

from invq._collector import collect_rarely
from invq.cli._app import app
from invq.errors import InputError

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def main() -> None:
    """Run a command. Bad input is one line on standard error, and exit status 2."""
    collect_rarely()
    try:
        app(prog_name="invq")
    except InputError as error:
        from invq.cli._terminal import printable

        print("Error:", *printable(str(error)).splitlines(), file=sys.stderr)
        sys.exit(2)
