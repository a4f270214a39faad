"""Models of earlier formats, brought to the present one. A step works on the header's tree, with its arrays in place.

A step spells out every name and value that it needs, since the code that they came from may change.
"""

from collections.abc import Callable
from typing import Any

Tree = dict[str, Any]


def migrate(tree: Any, version: int) -> None:
    for step in [_from_format_1, _from_format_2][max(version, 1) - 1 :]:
        _apply_to_records(step, tree)


def _apply_to_records(step: Callable[[Tree], None], tree: Any) -> None:
    if isinstance(tree, dict | list):
        for part in tree.values() if isinstance(tree, dict) else tree:
            _apply_to_records(step, part)
    if isinstance(tree, dict):
        step(tree)


def _rename(tree: Tree, **new_names: str) -> None:
    for old, new in new_names.items():
        tree[new] = tree.pop(old)


# What format 1 left to the code.
_CONSTANTS_OF_FORMAT_1 = {
    "spelling_letters": 3,
    "shared_back_off_count": 0.3,
    "long_jump_prior": 4.0,
    "distortion_prior": 0.5,
    "fertility_decay": 0.3,
    "fertility_weight": 1.0,
    "attachment_weight": 1.0,
    "candidate_floor": 0.05,
    "agreed_posterior": 0.3,
    "linked_probability": 0.45,
    "refiner_offsets": [0.002, 0.02, 0.05],
    "most_links_nearby": 3.0,
    "edge_commonness": 7.0,
    "rare_log_share": -10.0,
    "common_log_share": -7.0,
    "long_word_letters": 8,
    # These turn off what came later.
    "marked_share": 1.0,
    "copy_probability": 0.0,
    "ignores_spaces": 0,
    "cuts_lines": 0,
    "drops_repeats": 0,
    "refiner_evidence": 1e18,
}
_LINK_FEATURES_OF_FORMAT_1 = (
    "bias lower_posterior log_lower_posterior log_one_less_higher diagonal_neighbours crossing_neighbours links_nearby "
    "extends_link distant_links_of_given other_links_of_generated log_share_of_commoner log_share_of_rarer both_common "
    "frequency_gap generated_common word_against_punctuation both_punctuation same_spelling"
)
_ATTACHMENT_FEATURES_OF_FORMAT_1 = (
    "bias log_posterior posteriors_elsewhere is_word is_common breaks_on_host_side breaks_on_far_side words_between "
    "host_is_word breaks_beyond_host further_links_of_host common_beyond_host translation_is_word translation_letters "
    "translation_frequency translation_has_unlinked_neighbour diagonal_neighbour letters"
)


def _from_format_1(model: Tree) -> None:
    if model.get("kind") == "corrected":
        model["kind"] = "rescored"
    if model.get("kind") != "joint":
        return
    _rename(model, constants="hyperparameters", languages="sides")
    _rename(
        model["hyperparameters"],
        affix_letters="prefix_letters",
        affix_smoothing="prefix_smoothing",
        widest_affix_row="widest_prefix_row",
        lending="shared_back_off",
        left_out="leave_one_out_discount",
        revival="smoothing_floor",
        start_revival="start_smoothing_floor",
        context_count="conditioning_count",
        context_words="conditioning_words",
        context_suffix_letters="conditioning_suffix_letters",
        context_suffixes="conditioning_suffixes",
        unconfirmed="agreement_floor",
        confirmed="agreement_weight",
        adjoining="adjacent_agreement_weight",
        refiner_trust="refiner_weight",
    )
    model["hyperparameters"] |= _CONSTANTS_OF_FORMAT_1
    _rename(model["phase"], revives="has_smoothing_floor")
    _rename(model["classes"], of_contexts="of_conditioning")
    for part in *model["sides"], model["prior"]:
        _rename(part, habits="counts")
    weights = model.pop("refiner_weights")
    model["refiner"] = {
        "links": dict(zip(_LINK_FEATURES_OF_FORMAT_1.split(), weights[:2].T.tolist(), strict=True)),
        "attachments": dict(zip(_ATTACHMENT_FEATURES_OF_FORMAT_1.split(), weights[2:].T.tolist(), strict=True)),
    }


def _from_format_2(record: Tree) -> None:
    # Among a model's options, the same name stands for the pretrained network.
    if isinstance(record.get("encoder"), dict):
        _rename(record, encoder="numbering")
        preparation = record["numbering"]["preparation"]
        if preparation.get("tokenize"):
            preparation["placeholders"] = 1
    if record.get("kind") == "joint":
        record["hyperparameters"] |= {"reorders_lines": 0, "doubts_copies": 0, "commoner_evidence": 1e18}
