"""An analysis: a card with its data, in this process or on a server."""

from mellinfit._program.source import Table
from mellinfit.evaluation import Array, Dataset, Evaluation, Output
from mellinfit.minimization import Minimizing
from mellinfit.studies import Studies

__all__ = ["Analysis", "Array", "Dataset", "Evaluation", "Output"]

# Of a request to a server and its response together; larger pieces leave the cache.
PIECE_BYTES = 1 << 20


class Analysis(Studies, Minimizing):
    """Made by `load`, or by `Connection.load`. Threads may share it, and it can be pickled.

    Its methods take one vector of the free parameters, or an array of them with the parameter as
    its last index; or a dict or DataFrame with their names. A set that cannot be evaluated gives
    NaN, alone or in a batch, and a FailedSetWarning with the reason; `evaluate` gives the reasons
    by set and does not warn.
    """

    def __repr__(self) -> str:
        sizes = f"{self.points} points, {len(self._start)} parameters"
        return f"<mellinfit.Analysis {self.hash[:12]}: {sizes}>"

    def with_table(self, table: Table) -> "Analysis":
        """The same card and parameters, with these rows to predict in place of its data."""
        return self._load_beside(self._source.with_table(table))
