from aligner.kernels.joint.inference_baseline import Tables as Tables
from aligner.kernels.joint.inference_baseline import expect as expect
from aligner.kernels.joint.inference_baseline import posteriors as posteriors
from aligner.kernels.joint.inference_baseline import segment as segment
