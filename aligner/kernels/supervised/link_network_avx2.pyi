from aligner.kernels.supervised.link_network_baseline import FIXED_ROWS as FIXED_ROWS
from aligner.kernels.supervised.link_network_baseline import HIDDEN_UNITS as HIDDEN_UNITS
from aligner.kernels.supervised.link_network_baseline import ROW_WIDTH as ROW_WIDTH
from aligner.kernels.supervised.link_network_baseline import Learner as Learner
from aligner.kernels.supervised.link_network_baseline import Network as Network
from aligner.kernels.supervised.link_network_baseline import supports as supports
