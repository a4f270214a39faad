from aligner.util.arrays import Ids, Longs

def symmetrize(
    forward: tuple[Longs, Ids, Ids], reverse: tuple[Longs, Ids, Ids], method: str, like_atools: bool
) -> tuple[Longs, Longs]: ...
