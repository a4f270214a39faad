from aligner.kernels.joint.inference_baseline import Tables as Tables
from aligner.kernels.joint.inference_baseline import candidates as candidates
from aligner.kernels.joint.inference_baseline import expect as expect
from aligner.kernels.joint.inference_baseline import lots as lots
