"""The editions of the readers. A study opens its scan by the edition that it was begun with."""

from enum import IntEnum


class Edition(IntEnum):
    """A correction that moves or changes voxels begins a new edition, and is left out of the earlier ones.

    That keeps the outlines of older studies on the voxels they were made on. Studies store the number.
    """

    RELEASE_1_0 = 1
    RELEASE_1_1 = 2
    CURRENT = 3

    def may_misread(self, format_name: str) -> bool:
        """Whether this edition may give other voxels than the current one for a stack of that format."""
        return self is Edition.RELEASE_1_0 or (self is Edition.RELEASE_1_1 and format_name == "MRC")
