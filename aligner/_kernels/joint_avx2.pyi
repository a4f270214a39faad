from aligner._kernels.joint_baseline import Kernel as Kernel
