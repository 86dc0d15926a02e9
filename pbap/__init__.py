"""Parameter studies of berth allocation algorithms.

The names below are the public API. Each loads on first use, so that `import pbap` is instant.
"""

import lazy_loader

from pbap.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
