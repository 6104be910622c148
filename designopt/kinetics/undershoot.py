"""Rates that stay harmless when a mesh lets concentrations dip below zero.

Below zero a saturation term turns negative, so the process runs backwards and undoes the dip. Two
such terms would multiply to a positive rate, which consumes both substrates without end. Their
product is therefore taken as zero. For concentrations that are not negative, nothing changes.
"""

from collections.abc import Mapping

from ..base.expressions import Call, Expression, Name, Node

Formulas = dict[str, Expression]


def guarded(
    terms: Mapping[str, Expression], rates: Mapping[str, Expression]
) -> tuple[Formulas, Formulas]:
    """Both rewritten. Each of the named `terms` must come after those that it uses."""
    saturating: set[str] = set()

    def visit(node: Node) -> tuple[Node, bool]:
        """The node rewritten, and whether it has the sign of a saturation term."""
        if not isinstance(node, Call):
            return node, isinstance(node, Name) and node.name in saturating
        arguments, signed = zip(*map(visit, node.arguments), strict=True)
        if node.function == "*" and all(signed):
            return Call("&", arguments), True
        if node.function in ("*", "+"):
            inherits = any(signed)
        else:
            inherits = node.function == "/" and signed[0]
        return Call(node.function, arguments), inherits or node.function in ("monod", "contois")

    rewritten = {}
    for name, term in terms.items():
        root, signed = visit(term.root)
        rewritten[name] = term.part(root)
        if signed:
            saturating.add(name)
    return rewritten, {name: rate.part(visit(rate.root)[0]) for name, rate in rates.items()}
