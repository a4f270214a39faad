"""The joint model's hyperparameters, which `--set` changes and docs/hyperparameters.md explains.

A saved model keeps its own, so changing a default changes no saved model.
"""

from dataclasses import dataclass, field, fields
from typing import TypeVar

from aligner.kernels.joint.word_features import SIZES
from aligner.util.arrays import Record, require

Value = TypeVar("Value")
_MOST = 1e9
_TINY = 1e-6


def _within(default: Value, low: float = 0, high: float = _MOST) -> Value:
    return field(default=default, metadata={"bounds": (low, high)})


@dataclass(frozen=True, eq=False)
class Hyperparameters(Record):
    # Translation probabilities. A smoothing is the weight, in counts, of the distribution that is backed off to.
    prefix_letters: tuple[int, ...] = _within((5, 4, 3), 1, 100)
    prefix_smoothing: tuple[float, ...] = _within((3.0, 3.0, 2.0), _TINY)
    word_smoothing: float = _within(3.0, _TINY)
    spelling_weight: float = _within(0.1, high=100)
    spelling_letters: int = _within(3, 1, 100)
    shared_back_off: float = _within(0.3, high=100)
    shared_back_off_count: float = _within(0.3, high=100)
    rare_count: float = _within(30.0)
    leave_one_out_discount: float = _within(0.97, high=1)
    smoothing_floor: float = _within(0.45, high=100)
    start_smoothing_floor: float = _within(0.15, high=100)

    marked_share: float = _within(0.04, high=1)

    # Tokens that stand unchanged on both sides.
    copy_probability: float = _within(0.3, high=1)
    rival_copy_weight: float = _within(1e-5, _TINY, 1)
    copy_count: int = _within(2)
    copy_letters: int = _within(4, high=100)

    # Lines that are more than a sentence.
    ignores_spaces: int = _within(1, high=1)
    cuts_lines: int = _within(1, high=1)
    short_line_words: float = _within(60.0, high=1000)
    long_line_words: float = _within(150.0, 10, 1000)
    piece_words: float = _within(60.0, 5, 300)
    start_piece_words: float = _within(30.0, 5, 300)
    omission_cost: float = _within(4.0, high=1000)
    merge_cost: float = _within(2.5, high=1000)
    segmentation_noise: float = _within(0.35, 0.01, 1)
    segmentation_lexicon_weight: float = _within(0.5, high=100)
    segmentation_discount: float = _within(0.3, high=10)
    drops_repeats: int = _within(1, high=1)
    held_out_discount: float = _within(0.2, high=1)

    null_probability: float = _within(0.2, _TINY, 0.99)
    null_smoothing: float = _within(10.0, _TINY)

    # Jumps and fertilities depend on a conditioning class: a frequent word, else its suffix, else nothing.
    conditioning_count: int = _within(5, 1)
    conditioning_words: int = _within(8000, high=1e6)
    conditioning_suffix_letters: int = _within(2, 1, 100)
    conditioning_suffixes: int = _within(500, high=1e6)
    jump_smoothing: float = _within(40.0, _TINY)
    jump_after_power: float = _within(0.5, high=2)
    long_jump_prior: float = _within(4.0, _TINY)
    distortion_prior: float = _within(0.5, _TINY)
    fertility_smoothing: float = _within(5.0, _TINY)
    fertility_decay: float = _within(0.3, _TINY, 1)
    fertility_weight: float = _within(1.0, high=1)

    # Conditioning classes are clustered into induced classes.
    classes: int = _within(16, 1, 256)
    class_power: float = _within(0.4, high=2)
    class_share: float = _within(0.6, high=1)

    # A link's factor: a floor, and weights for the other direction's posterior in that cell and in those beside it.
    agreement_floor: float = _within(0.3, _TINY, 100)
    agreement_weight: float = _within(0.5, high=100)
    adjacent_agreement_weight: float = _within(6.0, high=100)

    syntax_smoothing: float = _within(20.0, _TINY)
    route_power: float = _within(1.0, high=2)
    neighbour_power: float = _within(1.0, high=2)
    tag_power: float = _within(0.3, high=2)

    # The refiner. Mixed with the mean of the posteriors, it does best on languages that it was not fitted to.
    refiner_weight: float = _within(0.7, high=1)
    refiner_evidence: float = _within(1e18, 1, 1e18)
    attachment_weight: float = _within(1.0, high=1)
    candidate_floor: float = _within(0.05, 1e-3, 1)
    agreed_posterior: float = _within(0.3, high=1)
    linked_probability: float = _within(0.45, high=1)
    refiner_offsets: tuple[float, ...] = _within((0.002, 0.02, 0.05), _TINY, 1)
    most_links_nearby: float = _within(3.0)
    edge_commonness: float = _within(7.0)
    rare_log_share: float = _within(-10.0, -100, 0)
    common_log_share: float = _within(-7.0, -100, 0)
    long_word_letters: int = _within(8, 1, 100)

    gold_weight: float = _within(5.0, _TINY, 1000)
    dictionary_weight: float = _within(3.0, high=1000)

    # Pruning.
    sampled_occurrences: float = _within(8.0)
    least_back_off: float = _within(0.01, high=1)
    row_floor: float = _within(1e-4, high=1)
    widest_row: int = _within(200, 1)
    widest_prefix_row: int = _within(64, 1)
    novel_occurrences: float = _within(1000.0, _TINY)
    beam: float = _within(1e-3, high=1)
    node_floor: float = _within(1e-3, high=1)
    edge_floor: float = _within(1e-4, high=1)
    early_pruning: float = _within(4.0, 1, 100)
    count_floor: float = _within(0.003, high=1)
    start_count_floor: float = _within(1e-3, high=1)
    jump_floor: float = _within(0.01, high=1)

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
    share: float = 1.0  # of the corpus's chunks, that an iteration sees
    least_chance: float = 1.0  # that a pair of those chunks is drawn, which is higher if it has a rare word

    def check(self) -> None:
        are_shares = 0 < self.share <= 1 and 0 < self.least_chance <= 1
        require(0 <= self.reweightings <= 10 * self.has_jumps and are_shares, "the phase is malformed")
