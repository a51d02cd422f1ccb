"""The files in `results/<name>/work/` that pass from job to job.

They are a cache and no format: each has the source of its classes among its inputs, so it is made
again when they change.
"""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

from xvasens.outputs.files import replacing
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.paths.sampling import PathRecipe

_MOST_STORED_BYTES = 256_000_000


def store(content: object, path: str | Path) -> None:
    """Write any object of the library."""
    with replacing(path) as file:
        pickle.dump(content, file, protocol=5)


def load(path: str | Path) -> Any:
    """The object that `store` wrote."""
    with Path(path).open("rb") as file:
        return pickle.load(file)


def store_paths(recipe: PathRecipe, path: str | Path) -> None:
    """Write the recipe, and the paths too if they are few. Many are drawn where they are used."""
    arrays = 3 * len(recipe.model.rates) + (4 if recipe.credit else 0)
    few = 8 * arrays * len(recipe.times) * recipe.simulation.paths <= _MOST_STORED_BYTES
    with replacing(path) as file, ZipFile(file, "w") as archive:
        archive.writestr(ZipInfo("recipe"), pickle.dumps(recipe, protocol=5))
        for block in recipe.blocks if few else ():
            archive.writestr(ZipInfo(str(block)), pickle.dumps(recipe.draw(block), protocol=5))


def load_paths(path: str | Path, blocks: Iterable[int]) -> Iterator[PathBlock]:
    """These blocks, one at a time. They are the same whether they were stored or not."""
    with ZipFile(path) as archive:
        recipe = pickle.loads(archive.read("recipe"))
        stored = archive.namelist()
        for block in blocks:
            yield (
                pickle.loads(archive.read(str(block)))
                if str(block) in stored
                else recipe.draw(block)
            )
