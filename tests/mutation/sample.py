"""A seeded random sample of cosmic-ray's mutants."""

import random
import re
from dataclasses import dataclass

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

# Nobody writes `<<` for `*`, or `is` for `<`. Such mutants mostly crash, which would flatter the tests.
_IMPLAUSIBLE = re.compile(
    r"_(Add|Sub|Mul|Div|FloorDiv|Mod|Pow)_(.Shift|Bit\w+)$|_Bit\w+_(?!Bit)|_(Eq|NotEq|LtE?|GtE?)_Is|_USub_[IN]"
)
_STATEMENTS = (
    "simple_stmt",
    "decorator",
    "funcdef",
    "if_stmt",
    "for_stmt",
    "while_stmt",
    "with_stmt",
    "try_stmt",
)


@dataclass(frozen=True)
class Mutant:
    """`statement_lines` is None for what runs on import, which any test of the module may depend on."""

    module: str
    line: int
    statement_lines: range | None
    source: str
    before: str
    after: str


def draw(root, modules, count, seed):
    """Each place that can be mutated is equally likely, and so is each mutation of that place."""
    rng = random.Random(seed)
    classes = [get_operator(name) for name in sorted(operator_names()) if not _IMPLAUSIBLE.search(name)]
    operators = [kind() for kind in classes if not kind.arguments()]
    places = [
        (module, node)
        for module in modules
        for node in ast_nodes(get_ast((root / module).read_text(encoding="utf-8")))
    ]
    rng.shuffle(places)
    mutants = []
    for module, node in places:
        choices = [
            (operator, index, start[0])
            for operator in operators
            for index, (start, _) in enumerate(operator.mutation_positions(node))
        ]
        if choices and not _only_declares(node):
            mutants.append(_mutant(module, node, *rng.choice(choices)))
        if len(mutants) == count:
            break
    return mutants


def _only_declares(node):
    """Type annotations, `frozen=True` and `zip(strict=True)` guard the programmer and compute nothing."""
    if node.parent.type == "argument" and node.parent.get_code().strip() in ("frozen=True", "strict=True"):
        return True
    while node.parent:
        annotated = node.parent.type in ("tfpdef", "annassign", "funcdef")
        if annotated and node.type != "suite" and node.get_previous_sibling() in (":", "->"):
            return True
        node = node.parent
    return False


def _mutant(module, node, operator, index, line):
    tree = node.get_root_node()
    nodes = list(ast_nodes(tree))
    position = next(number for number, other in enumerate(nodes) if other is node)
    earlier = sum(len(list(operator.mutation_positions(other))) for other in nodes[:position])
    original = tree.get_code()
    source = mutate_code(original, operator, earlier + index)
    statement = node if node.type in _STATEMENTS else node.search_ancestor(*_STATEMENTS, "classdef")
    before, after = (text.split("\n")[line - 1].strip() for text in (original, source))
    return Mutant(module, line, _lines_around(statement, line), source, before, after)


def _lines_around(statement, line):
    """Python reports only some lines of a statement, so a test that runs one of them counts for all."""
    if statement.search_ancestor("funcdef") is None:
        return None
    bodies = [child for child in statement.children if child.type == "suite"]
    first = max([statement.start_pos[0], *(body.end_pos[0] for body in bodies if body.end_pos[0] <= line)])
    last = min([statement.end_pos[0] - 1, *(body.start_pos[0] for body in bodies if body.end_pos[0] > line)])
    return range(first, max(last, line) + 1)
