"""The areas that a hunt takes whales in, and those whose data its rule is shown."""

from dataclasses import dataclass

from awmp.sla.spec import SLA


@dataclass(frozen=True, kw_only=True)
class ManagementArea:
    """The areas for which one rule sets one limit."""

    seen: tuple[str, ...]  # the areas whose data the rule is given
    small_areas: tuple[dict[str, float], ...]  # for each, the share of its limit that is taken in each of its areas
    pooled: tuple[str, ...] = ()  # History.areas
    boundary: tuple[str, ...] | None = None  # History.boundary
    stock: int = 0  # the hunted stock, which H is told about
    further_hunt: str = ""  # its name; empty for the first aboriginal hunt and for a commercial one
    further_rule: SLA | None = None  # of a further hunt, with any code that a worker needs
    commercial_rule: str = ""  # its spec; empty for an aboriginal hunt, which has one Small Area
    term: int = 0  # the most years for which a commercial limit stands

    @property
    def commercial(self) -> bool:
        return bool(self.commercial_rule)

    @property
    def hunted(self) -> tuple[str, ...]:
        """The areas in which an aboriginal hunt's limit is taken. If its variant closes them all, it names them all."""
        shares = self.small_areas[0]
        return tuple(area for area, share in shares.items() if share) or tuple(shares)

    @property
    def first_hunted(self) -> str:
        """The first of the areas in which the limit is taken."""
        return next(iter(self.small_areas[0]))
