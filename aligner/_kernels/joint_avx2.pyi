from aligner._kernels.joint_baseline import Tables as Tables
from aligner._kernels.joint_baseline import expect as expect
from aligner._kernels.joint_baseline import posteriors as posteriors
