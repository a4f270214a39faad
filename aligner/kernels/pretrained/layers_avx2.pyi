from aligner.kernels.pretrained.layers_baseline import CHANNELS as CHANNELS
from aligner.kernels.pretrained.layers_baseline import add_at_maxima as add_at_maxima
from aligner.kernels.pretrained.layers_baseline import add_weight_gradients as add_weight_gradients
from aligner.kernels.pretrained.layers_baseline import maxima as maxima
from aligner.kernels.pretrained.layers_baseline import send as send
