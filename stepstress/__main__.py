import sys

from ._app.command import main

sys.exit(main())
