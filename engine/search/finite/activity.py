"""A value for every finite variable, as local search changes it, and which variables those make active."""

from __future__ import annotations

from arcwatch.engine.search.finite.problem import FiniteProblem, Guard, Slot


class Trigger:
    """While the guards hold, the target is active: an activity constraint, or a composite's choice."""

    def __init__(self, guards: list[Guard], target: Setting) -> None:
        self.guards = guards
        self.target = target


class Setting:
    """The value of one slot, as a bit. It is remembered while the variable is absent."""

    def __init__(self, slot: Slot, value: int) -> None:
        self.slot = slot
        self.value = value
        self.active = not slot.absent
        self.cause: Trigger | None = None  # following causes never leads in a circle
        self.triggers: list[Trigger] = []  # those that it is a guard of
        self.causes: list[Trigger] = []  # those that have it as their target

    def bit(self) -> int:
        return self.value if self.active else self.slot.absent


class Activity:
    def __init__(self, problem: FiniteProblem, values: list[int]) -> None:
        self.budget = problem.budget
        self.settings = [Setting(slot, values[slot.number]) for slot in problem.slots.values()]
        for link in problem.links:
            slot = link.activates
            if slot is not None:
                # Only its composite can choose a member, so the most that a demand does is to activate that.
                head = slot if link.structural else problem.slots[slot.variable.family()[0]]
                trigger = Trigger(link.guards[:-1], self.settings[head.number])
                trigger.target.causes.append(trigger)
                for guard in trigger.guards:
                    self.settings[guard.slot.number].triggers.append(trigger)
        self._activate(list(self.settings))

    def change(self, setting: Setting, value: int) -> list[Setting]:
        """Returns the settings whose bit may have changed."""
        setting.value = value
        touched = [setting]
        for source in touched:
            for trigger in source.triggers:
                target = trigger.target
                if target.cause is trigger and not self._fires(trigger):
                    target.active, target.cause = False, None
                    touched.append(target)
        self._activate(touched)
        return touched

    def _activate(self, touched: list[Setting]) -> None:
        """Activates what these settings call for, themselves included, and adds that to the list."""
        for setting in touched:
            self.budget.spend(8 + 2 * len(setting.triggers))
            for trigger in setting.triggers if setting.active else setting.causes:
                target = trigger.target
                if not target.active and self._fires(trigger):
                    target.active, target.cause = True, trigger
                    touched.append(target)

    def _fires(self, trigger: Trigger) -> bool:
        for guard in trigger.guards:
            if not self.settings[guard.slot.number].bit() & guard.mask:
                return False
        return True
