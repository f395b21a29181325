"""A robot's part in auctions: answering calls, and sitting at negotiation tables."""

from mrta.market.bidder import Bidder
from mrta.market.effects import Effect, Send
from mrta.market.messages import Announcement, Answer, Bid, Haggle
from mrta.market.table import NOTHING, Table

# Steps can overtake the call that opens their table, so a few tables are kept for each producer.
_TABLES_KEPT = 4


class Answering:
    def __init__(self, bidder: Bidder, effects: list[Effect]) -> None:
        self._bidder = bidder
        self._effects = effects
        self._name = bidder.me.robot.name
        # For each producer: the last answer given, and all the bids behind it.
        self._last: dict[str, tuple[Answer, tuple[Bid, ...]]] = {}
        self._tables: dict[str, dict[tuple[int, int], Table]] = {}

    def hear_call(self, producer: str, call: Announcement, unready: str) -> None:
        last = self._last.get(producer)
        if call.table:
            choice = dict(zip(call.table, call.choices, strict=True)).get(self._name)
            # A delayed call in between may have made this robot forget the bids behind its choice.
            if last and (last[0].auction, last[0].choice) == (call.auction, choice):
                self._sit_down(producer, call, last[1])
            return
        if not last or last[0][:2] != (call.auction, call.round):
            last = self._last[producer] = self._answer(call, unready)
        self._effects.append(Send((producer,), last[0]))

    def hear_haggle(self, sender: str, haggle: Haggle) -> None:
        table = self._table(haggle.producer, haggle.auction, haggle.round)
        table.file(sender, haggle)
        if table.result is None:
            self._proceed(haggle.producer, haggle.auction, haggle.round)

    def _answer(self, call: Announcement, unready: str) -> tuple[Answer, tuple[Bid, ...]]:
        bidder = self._bidder
        own = bidder.me.settings.allocator
        refusal = unready or bidder.closed()
        if call.allocator != own:
            refusal = f"runs the allocator {own}, not {call.allocator}"
        if refusal:
            return Answer(call.auction, call.round, refusal=refusal), ()
        bids, refusals = bidder.quote(call)
        shown, choice = tuple(bids), NOTHING
        if bidder.negotiates and bids:
            best = max(bids, key=lambda bid: bid.value)
            shown, choice = (best,), best.lot
        rest = "preferred another task"
        return Answer(call.auction, call.round, shown, tuple(refusals), rest, choice), tuple(bids)

    def _sit_down(self, producer: str, call: Announcement, bids: tuple[Bid, ...]) -> None:
        table = self._table(producer, call.auction, call.round)
        if table.robots:
            table.repeat()
        else:
            table.seat(call, {bid.lot: bid.value for bid in bids})
            table.talk = self._bidder.negotiate(table)
        self._proceed(producer, call.auction, call.round)

    def _proceed(self, producer: str, auction: int, round_: int) -> None:
        table = self._table(producer, auction, round_)
        self._effects += table.proceed()
        last = self._last.get(producer)
        if table.result is not None and last and last[0].auction == auction:
            # With the outcome settled, the bids are shown for the sake of `mrta explain`.
            answer = Answer(auction, round_, last[1], choice=table.result)
            self._effects.append(Send((producer,), answer))

    def _table(self, producer: str, auction: int, round_: int) -> Table:
        tables = self._tables.setdefault(producer, {})
        table = tables.pop((auction, round_), None) or Table(self._name, producer, auction, round_)
        tables[auction, round_] = table
        if len(tables) > _TABLES_KEPT:
            del tables[next(iter(tables))]
        return table
