"""How the rest of a run hears of changes to the network."""

from admitsim.network.link import Link


class Observer:
    """Each method does nothing unless it is overridden."""

    def before_change(self) -> None:
        """The first change since the last decision is about to be made."""

    def after_arrival(self, link: Link) -> None:
        """The link is now present."""

    def before_departure(self, id: str, cause: str) -> None:
        """The link is still present."""

    def after_handover(self, id: str, from_cell: int, to_cell: int) -> None:
        """The link has changed cell, and no decision has yet been made on that."""

    def after_new_gains(self) -> None:
        """A decision has been made, and the gains that a controller can measure are new."""
