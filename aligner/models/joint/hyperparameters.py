"""The joint model's hyperparameters, which `--set` changes. A cost is in nats, and a switch is 1 or 0.

A saved model keeps its own, so changing a default changes no saved model.
"""

from dataclasses import dataclass, field, fields
from typing import TypeVar

from aligner.kernels.joint.word_features import SIZES
from aligner.util.arrays import Record, require

Value = TypeVar("Value")
_MOST = 1e9
_TINY = 1e-6


def _within(default: Value, help: str, low: float = 0, high: float = _MOST) -> Value:
    return field(default=default, metadata={"help": help, "bounds": (low, high)})


@dataclass(frozen=True, eq=False)
class Hyperparameters(Record):
    # Translation probabilities. A smoothing is the weight, in counts, of the distribution that is backed off to.
    prefix_letters: tuple[int, ...] = _within(
        (5, 4, 3), "The lengths of the three prefixes through which a rare word backs off.", 1, 100
    )
    prefix_smoothing: tuple[float, ...] = _within(
        (3.0, 3.0, 2.0),
        "The weight with which each prefix backs off to the next. 1e9,1e9,1e9 turns prefixes off.",
        _TINY,
    )
    word_smoothing: float = _within(3.0, "The weight with which a word backs off.", _TINY)
    spelling_weight: float = _within(
        0.1, "The weight of the LCS ratio of two spellings, at the end of the back-off.", high=100
    )
    spelling_letters: int = _within(3, "Shorter words are alike only if they are equal.", 1, 100)
    shared_back_off: float = _within(
        0.3, "The share of a rare word's back-off that is also added in the opposite direction.", high=100
    )
    shared_back_off_count: float = _within(
        0.3, "The count that a word without any is taken to have in sharing its back-off.", high=100
    )
    rare_count: float = _within(
        30.0, "A word seen less often is rare. Unless it is set, it rises on a corpus of under 20 million grid cells."
    )
    leave_one_out_discount: float = _within(
        0.97, "The share of a pair's own counts for rare words that training leaves out.", high=1
    )
    smoothing_floor: float = _within(
        0.45,
        "An extra weight of the unigram distribution before the last pass, by which a pruned pair of words can come "
        "back. Unless it is set, it is higher on a large corpus with many rare words.",
        high=100,
    )
    start_smoothing_floor: float = _within(0.15, "The smoothing floor in Model 1.", high=100)

    marked_share: float = _within(
        0.04,
        "If over this share of a side's words differ from another only by accents or vowel points, its prefixes and "
        "suffixes ignore such marks.",
        high=1,
    )

    # Tokens that stand unchanged on both sides.
    copy_probability: float = _within(
        0.3, "The least translation probability of a token and its copy. 0 turns off all that concerns copies.", high=1
    )
    rival_copy_weight: float = _within(
        1e-5, "The factor on a link between two tokens that each have their copy elsewhere.", _TINY, 1
    )
    copy_count: int = _within(
        2, "Besides numbers, tags and addresses, a word seen at most this often looks for its copy."
    )
    copy_letters: int = _within(4, "The letters that a rare word needs to look for its copy.", high=100)
    doubts_copies: int = _within(
        1, "Whether a copy yields to a rival link, and to another spelling of its number.", high=1
    )
    rival_share: float = _within(
        0.3, "A word's translation rivals its copy if it holds this share of the word's count.", high=1
    )

    # Lines that are more than a sentence.
    ignores_spaces: int = _within(1, "Whether the token ▁ is passed over.", high=1)
    cuts_lines: int = _within(
        1,
        "Whether lines are cut into sentences and pieces. Without that, time and memory grow with the square of a "
        "line.",
        high=1,
    )
    reorders_lines: int = _within(
        1, "Whether sentences and clauses that have changed places in a line are found.", high=1
    )
    move_cost: float = _within(2.0, "The cost of such a move where a sentence begins.", high=1000)
    inner_move_cost: float = _within(
        2.0, "What a move costs besides within a sentence; at a mark, half of this.", high=1000
    )
    short_line_words: float = _within(
        60.0, "A line with no more grid cells than the square of this is cut only if a sentence is missing.", high=1000
    )
    long_line_words: float = _within(
        150.0,
        "A piece with more grid cells than the square of this is cut again. Unless it is set, it is 70 in a corpus of"
        " paragraphs.",
        10,
        1000,
    )
    piece_words: float = _within(60.0, "The length that cuts within a sentence aim at.", 5, 300)
    start_piece_words: float = _within(30.0, "The length that cuts aim at in Model 1.", 5, 300)
    omission_cost: float = _within(4.0, "The cost of a sentence that the other side lacks.", high=1000)
    merge_cost: float = _within(
        2.5, "The cost of each further sentence in one piece. A cut at punctuation saves as much.", high=1000
    )
    segmentation_noise: float = _within(
        0.35, "The share of a word's translations that, in choosing cuts, follows the unigram distribution.", 0.01, 1
    )
    segmentation_lexicon_weight: float = _within(
        0.5, "The weight of each direction's Model 1 in choosing cuts.", high=100
    )
    segmentation_discount: float = _within(
        0.3,
        "The share of one occurrence that choosing cuts takes off each count; training takes off a whole one.",
        high=10,
    )
    drops_repeats: int = _within(
        1, "Whether a pair that the corpus repeats, perhaps with other numbers, counts once.", high=1
    )
    held_out_discount: float = _within(
        0.2, "What is taken off every count, besides the pair's own part, to score a pair that was trained on.", high=1
    )

    null_probability: float = _within(0.2, "The prior probability that a word has no link.", _TINY, 0.99)
    null_smoothing: float = _within(
        10.0, "The weight with which NULL's words back off to the unigram distribution.", _TINY
    )

    # Jumps and fertilities depend on a conditioning class: a frequent word, else its suffix, else nothing.
    conditioning_count: int = _within(5, "A word seen this often is a conditioning class of its own.", 1)
    conditioning_words: int = _within(
        8000, "The most words of a side that are conditioning classes of their own.", high=1e6
    )
    conditioning_suffix_letters: int = _within(2, "Other words share the class of this many last letters.", 1, 100)
    conditioning_suffixes: int = _within(500, "The most suffixes of a side that are conditioning classes.", high=1e6)
    jump_smoothing: float = _within(40.0, "The weight with which a conditioning class's jumps back off.", _TINY)
    jump_after_power: float = _within(0.5, "The exponent of the factor for the word generated before a jump.", high=2)
    long_jump_prior: float = _within(4.0, "How many jumps each end bucket stands for, before there are counts.", _TINY)
    distortion_prior: float = _within(0.5, "The count added to each jump and fertility of the whole corpus.", _TINY)
    fertility_smoothing: float = _within(
        5.0, "The weight with which a conditioning class's fertilities back off.", _TINY
    )
    fertility_decay: float = _within(0.3, "The ratio by which the probability falls for each link past five.", _TINY, 1)
    fertility_weight: float = _within(1.0, "The share of the fertility factor that is applied; 0 turns it off.", high=1)

    # Conditioning classes are clustered into induced classes.
    classes: int = _within(16, "The number of induced classes on a side.", 1, 256)
    class_power: float = _within(0.4, "The exponent of a link's factor for its two induced classes.", high=2)
    class_share: float = _within(
        0.6, "The share of the induced class in what jumps and fertilities back off to.", high=1
    )

    # A link's factor: a floor, and weights for the other direction's posterior in that cell and in those beside it.
    agreement_floor: float = _within(0.3, "The factor on a link that the other direction lacks.", _TINY, 100)
    agreement_weight: float = _within(
        0.5, "What the other direction's posterior for a link adds to the link's factor.", high=100
    )
    adjacent_agreement_weight: float = _within(
        6.0, "What the other direction's posteriors for the two neighbouring cells add to a link's factor.", high=100
    )

    syntax_smoothing: float = _within(20.0, "The count that draws factors for classes, tags and trees toward 1.", _TINY)
    route_power: float = _within(1.0, "The step size in learning the factor for a jump's way through a tree.", high=2)
    neighbour_power: float = _within(
        1.0, "The exponent of the factor for the links of a word's head and dependents.", high=2
    )
    tag_power: float = _within(0.3, "The exponent of a link's factors for its tags and dependency relations.", high=2)

    # The refiner. Mixed with the mean of the posteriors, it does best on languages that it was not fitted to.
    refiner_weight: float = _within(
        0.7, "The interpolation weight of the refiner's probability, against the mean of the two posteriors.", high=1
    )
    refiner_evidence: float = _within(
        1e18,
        "Where both words were seen this often, the refiner has half its usual say. Unless it is set, it falls once a"
        " side has over 2 million tokens.",
        1,
        1e18,
    )
    attachment_weight: float = _within(
        1.0, "A factor on the probability that an unlinked word shares a neighbour's link; 0 turns that off.", high=1
    )
    commoner_evidence: float = _within(
        1e18,
        "Where either word was seen this often, the refiner has half its usual say. Unless it is set, it is ten times "
        "what the corpus gives refiner_evidence.",
        1,
        1e18,
    )
    candidate_floor: float = _within(0.05, "The mean posterior over which the refiner considers a link.", 1e-3, 1)
    agreed_posterior: float = _within(
        0.3, "A link with both posteriors over this gets the weights for agreed links.", high=1
    )
    linked_probability: float = _within(0.45, "A word with a link over this does not look for a neighbour's.", high=1)
    refiner_offsets: tuple[float, ...] = _within(
        (0.002, 0.02, 0.05),
        "What is added before taking the log of a posterior, of a mean posterior and of a count.",
        _TINY,
        1,
    )
    most_links_nearby: float = _within(3.0, "The cap on the feature that sums the links around a cell.")
    edge_commonness: float = _within(
        7.0, "How common the edge of a sentence counts as, where a feature asks for a word beyond it."
    )
    rare_log_share: float = _within(
        -10.0, "The natural log of the share of the tokens below which words are equally rare.", -100, 0
    )
    common_log_share: float = _within(
        -7.0, "The natural log of the share of the tokens over which a word is common.", -100, 0
    )
    long_word_letters: int = _within(8, "The cap on the features that count letters.", 1, 100)

    gold_weight: float = _within(5.0, "How many times a pair with gold links counts.", _TINY, 1000)
    dictionary_weight: float = _within(3.0, "How many links a dictionary's entry counts as.", high=1000)

    # Pruning.
    sampled_occurrences: float = _within(
        8.0, "How many occurrences of every word the last pass over a large corpus draws, where the word has that many."
    )
    least_back_off: float = _within(
        0.01,
        "Back-off stops when less weight than this is left. Unless it is set, it is 0.07 on a corpus of under 20 "
        "million grid cells.",
        high=1,
    )
    row_floor: float = _within(1e-4, "A word keeps the translations with over this share of its count.", high=1)
    widest_row: int = _within(200, "The most translations that a word keeps.", 1)
    widest_prefix_row: int = _within(64, "The most translations that a prefix keeps.", 1)
    novel_occurrences: float = _within(
        1000.0, "How many of a word's occurrences in a pass may bring it new translations.", _TINY
    )
    beam: float = _within(1e-3, "The share of a step's forward probability that a state needs to be expanded.", high=1)
    node_floor: float = _within(1e-3, "The posterior that a state needs to stay in the pruned lattice.", high=1)
    edge_floor: float = _within(1e-4, "The posterior that a jump needs to stay in the pruned lattice.", high=1)
    early_pruning: float = _within(
        4.0, "Before the last pass, node_floor is multiplied by this, and edge_floor by its power 1.5.", 1, 100
    )
    count_floor: float = _within(0.003, "The least count of a link that is added.", high=1)
    start_count_floor: float = _within(1e-3, "The least count of a link that Model 1 adds.", high=1)
    jump_floor: float = _within(0.01, "The least count of a jump that is added.", high=1)

    def check(self) -> None:
        require(len(self.prefix_letters) == len(self.prefix_smoothing) == SIZES["levels"], "wrong number of prefixes")
        require(len(self.refiner_offsets) == len(Hyperparameters.refiner_offsets), "wrong number of offsets")
        for own in fields(self):
            value, (low, high) = getattr(self, own.name), own.metadata["bounds"]
            values = value if isinstance(value, tuple) else (value,)
            require(all(low <= number <= high for number in values), f"{own.name} is out of range")


@dataclass(frozen=True, eq=False)
class Phase(Record):
    """What the schedule has switched on."""

    has_jumps: bool = False
    reweightings: int = 0  # rounds of weighing the likely links again; they need jumps
    has_smoothing_floor: bool = False
    share: float = 1.0  # of the corpus's pairs, that an iteration sees
    least_chance: float = 1.0  # that one of those pairs is drawn, which is higher if it has a rare word
    first_lot: float = 0.0  # where the share begins, among the lots from 0 to 1 that the pairs' words decide
    occurrence_share: float = 1.0  # of `sampled_occurrences`, that the drawing aims at

    def check(self) -> None:
        are_shares = 0 < self.share <= 1 and 0 < self.least_chance <= 1
        require(0 <= self.reweightings <= 10 * self.has_jumps and are_shares, "the phase is malformed")
