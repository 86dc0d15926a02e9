from .errors import InputError as InputError
from .errors import PbapError as PbapError
from .problem.instance import Berth as Berth
from .problem.instance import Instance as Instance
from .problem.instance import Ship as Ship
from .version import __version__ as __version__
