"""Run as a program: solves a Model RB problem by `mac-ado`, and prints what its checks looked like.

Compiled classes cannot be listened to, so this process loads the engine from its source files.
With `forgetful` as the second argument the pointers to last supports are wiped, as a control.
"""

import json
import sys
from collections import defaultdict
from importlib import machinery


def prefer_sources():
    loaders = [
        (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
        (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
    ]
    sys.path_hooks.insert(0, machinery.FileFinder.path_hook(*loaders))
    sys.path_importer_cache.clear()


def record(seed, forgetful):
    from arcwatch.engine.pairings import Rows
    from arcwatch.engine.search.finite.ado import AdaptiveOrdering
    from arcwatch.protocol.generate.model_rb import model_rb
    from arcwatch.protocol.plan.plan import Plan
    from arcwatch.protocol.plan.questions import answer

    counts = dict.fromkeys(["failed", "repeated", "backtracks", "restored", "restored_to_the_end"], 0)
    failed = defaultdict(set)  # checks, by the partner's slot and value, since that value was last restored
    allows, supported = Rows.allows, AdaptiveOrdering.supported
    undo, restore = AdaptiveOrdering.undo, AdaptiveOrdering.restore

    def recording_supported(search, direction, wanted):
        def recording_allows(rows, own, value, other, partner):
            allowed = allows(rows, own, value, other, partner)
            if not allowed:
                counts["failed"] += 1
                counts["repeated"] += (direction, value) in failed[direction.source, partner]
                failed[direction.source, partner].add((direction, value))
            return allowed

        if forgetful:
            direction.last = []
        Rows.allows = recording_allows
        left = supported(search, direction, wanted)
        Rows.allows = allows
        return left

    def recording_undo(search, size):
        counts["backtracks"] += 1
        undo(search, size)

    def recording_restore(search, slot, mask):
        before = list(search.orderings[slot.number].values)
        restore(search, slot, mask)
        after = search.orderings[slot.number].values
        for value in set(after) - set(before):
            failed.pop((slot, value), None)
        counts["restored"] += len(after) > len(before)
        counts["restored_to_the_end"] += len(after) > len(before) and after[: len(before)] == before

    AdaptiveOrdering.supported = recording_supported
    AdaptiveOrdering.undo, AdaptiveOrdering.restore = recording_undo, recording_restore
    problem = model_rb(variables=14, ratio=2.8, tightness=0.25, seed=seed)
    plan = Plan()
    plan.apply({"op": "batch", "events": [{"op": "configure", "search_budget": 0}, *problem.events()]}, {})
    return counts | {
        "status": answer(plan, {"about": "solution", "strategy": "mac-ado", "seconds": 600})["status"]
    }


if __name__ == "__main__":
    prefer_sources()
    print(json.dumps(record(int(sys.argv[1]), "forgetful" in sys.argv)))
