from .layout import compute as compute
from .planning import plan as plan
from .running import run as run
from .session import IncompleteRun as IncompleteRun
from .verifying import verify as verify
from .validating import draw_validation as draw_validation
from .validating import validate as validate
