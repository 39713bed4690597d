from ._exercise_prd import exercise_prd as exercise_prd
from ._qt_coupling import qt_coupling as qt_coupling
from ._resting_prd import resting_prd as resting_prd
from ._standard import standard as standard
from ._stress_score import STRESS_SCORE_INTERVALS as STRESS_SCORE_INTERVALS
from ._stress_score import stress_score as stress_score
from ._uncoupling import uncoupling as uncoupling
from .catalogue import EXTRACTION as EXTRACTION
