"""Write pinned.json: what transformers makes of the random encoders. It needs PyTorch, which the tests do not.

python -m tests.models.pretrained.pin
"""

import json
import tempfile
from pathlib import Path

from tests.models.pretrained.encoders import PINNED_WORDS, random_bert, random_xlm_roberta

PINNED = Path(__file__).with_name("pinned.json")
LAYER = 2

if __name__ == "__main__":
    import transformers

    pinned = {"transformers": transformers.__version__}
    for write, reader in (random_bert, "BertTokenizer"), (random_xlm_roberta, "PreTrainedTokenizerFast"):
        with tempfile.TemporaryDirectory() as work:
            folder = write(Path(work))
            tokenizer = getattr(transformers, reader).from_pretrained(folder)
            inputs = tokenizer(" ".join(PINNED_WORDS), padding=False, truncation=False, return_tensors="pt")
            states = transformers.AutoModel.from_pretrained(folder)(**inputs, output_hidden_states=True).hidden_states
        rows = [[round(value, 3) for value in row] for row in states[LAYER][0].tolist()]
        pinned[write.__name__] = {"ids": inputs["input_ids"][0].tolist(), "states": rows}
    PINNED.write_text(json.dumps(pinned) + "\n")
