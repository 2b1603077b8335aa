"""From gates to a routed schedule of lattice surgery.

`lowering.lower` turns gates into gadgets, with lookups and adders as blocks. A `Piece` puts them in
order, and `schedule.route` books them on a `Site`, by the recipes in recipes.py. The result can be
spelled out as `events`. A new kind of gadget needs a recipe, and a gate that is lowered to it.
"""
