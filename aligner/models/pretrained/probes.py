"""A vector for each class of words, in any encoder's space. Cosines with these tell the link model what a token is.

A multilingual encoder puts the articles or auxiliaries of other languages near those of English. Unlike its own
dimensions, these cosines mean the same for every encoder.
"""

from typing import TYPE_CHECKING

import numpy as np

from aligner.models.pretrained.vectors import unit_rows
from aligner.util.arrays import Floats

if TYPE_CHECKING:
    from aligner.models.pretrained.network import Network

# The shipped weights were fitted with these sentences and their model-labelled classes.
_TEXT = """
the/det old/adj farmer/noun has/aux sold/verb a/indef horse/noun to/prep his/poss neighbour/noun ./punct
we/pron do/aux not/neg know/verb that/sub the/det price/noun of/of bread/noun will/modal rise/verb in/prep 2030/num
./punct
it/pron is/be very/adv important/adj to/inf protect/verb the/det rights/noun of/of children/noun and/conj women/noun
./punct
maria/name was/be born/verb in/prep london/name ,/punct but/conj she/pron now/adv lives/verb with/prep her/poss
two/num sisters/noun ./punct
this/dem report/noun ,/punct which/rel has/aux been/be written/verb by/prep an/indef expert/noun ,/punct
should/modal be/be published/verb soon/adv ./punct
if/sub you/pron want/verb to/inf leave/verb ,/punct i/pron can/modal not/neg stop/verb you/pron ./punct
they/pron have/aux never/neg given/verb up/part their/poss search/noun for/prep a/indef better/adj life/noun ./punct
these/dem three/num countries/noun are/be also/adv members/noun of/of the/det european/adj union/noun ./punct
the/det man/noun who/rel found/verb out/part the/det truth/noun did/aux not/neg tell/verb us/pron because/sub
he/pron was/be afraid/adj ./punct
our/poss government/noun must/modal act/verb quickly/adv in/prep order/noun to/inf reduce/verb the/det number/noun
of/of accidents/noun on/prep roads/noun ./punct
john/name would/modal like/verb a/indef cup/noun of/of tea/noun or/conj coffee/noun from/prep india/name ./punct
that/dem problem/noun had/aux already/adv become/verb more/adv serious/adj when/sub the/det new/adj law/noun
came/verb into/prep force/noun ./punct
"""
_END = "./punct"
_SENTENCES = [[token.split("/") for token in f"{text} {_END}".split()] for text in _TEXT.split(_END)[:-1]]
_CLASSES = np.array([name for sentence in _SENTENCES for _, name in sentence])
PROBES = len(set(_CLASSES))


def probes_of(network: "Network") -> Floats:
    """(classes, width), at unit length."""
    vectors = np.concatenate(network.word_vectors([[word for word, _ in sentence] for sentence in _SENTENCES]))
    means = np.array([vectors[name == _CLASSES].mean(axis=0, dtype=np.float32) for name in np.unique(_CLASSES)])
    return unit_rows(means - means.mean(axis=0))
