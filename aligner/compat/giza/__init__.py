# What train-model.perl asks of mkcls.
MOSES_CLASSES, MOSES_RUNS = 50, 2
