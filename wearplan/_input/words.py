"""The words by which systems state a row's status, a job's reason, a kind of demand or a unit."""

import re
import unicodedata

from wearplan._domain.names import squash

_FILLERS = {"maintenance", "work", "job", "order", "fully", "replacement", "replaced", "change"}
_NEGATIONS = {"no", "not", "non", "near", "pre", "before", "avoid", "prevent", "kein", "keine"}
_SAP_STATUSES = ("dlfl", "teco", "clsd", "rel", "crtd")  # in a list of codes, the first one tells
_HEAD_NOUNS = {"inspection", "failure", "breakdown", "breakage", "overhaul"}


def plain(text: str) -> str:
    """In lower case, without accents, and with ASCII digits and dashes."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u0300-\u036f]", "", letters)).strip()


class Vocabulary:
    """The meanings that a column may have, each with its other words. `blank` ones mean nothing."""

    def __init__(self, base: "Vocabulary | None" = None, blank: str = "", **words: str) -> None:
        self._words: dict[str, str] = dict(base._words if base else {})
        for meaning, others in {"": blank, **words}.items():
            self._words |= dict.fromkeys([meaning, *others.split()], meaning)
        self.meanings = sorted(set(self._words.values()) - {""})

    def meaning(self, text: str) -> str | None:
        """None if it is unknown. `Corrective work` is a failure; `Out of service` is no service."""
        words = [word for word in re.findall(r"[^\W_]+", plain(text)) if word not in _FILLERS]
        for whole in (squash(text), "".join(words)):
            if whole in self._words and squash(text):
                return self._words[whole]
        if text.isupper() and (codes := [each for each in _SAP_STATUSES if each in words]):
            return self._words.get(codes[0])
        found = {self._words.get(word) for word in words}
        found = found - {"repair"} or found  # an unplanned repair follows a failure
        if len(found) == 1:
            return found.pop()
        is_phrase = len(text.split()) == len(words) == 2 and words[0] not in _NEGATIONS
        return self._words.get(words[1]) if is_phrase and words[1] in _HEAD_NOUNS else None


KINDS = Vocabulary(
    order="orders salesorder customerorder firm firmorder auftrag kundenauftrag",
    forecast="forecasts fcst fc prognose",
)
REASONS = Vocabulary(
    planned="""plan preventive preventative pm scheduled routine periodic predictive pdm cbm tbm
        conditionbased timebased proactive service overhaul censored suspension suspended geplant
        planmassig vorbeugend praventiv wartung preventif preventivo""",
    failure="""failed fail breakdown broken broke breakage corrective cm bm unplanned unscheduled
        emergency em reactive fault defect runtofailure rtf ausfall storung stoerung bruch defekt
        ungeplant korrektiv panne correctif correctivo averia""",
    repair="repaired minimalrepair minorrepair reparatur reparation reparacion",
    inspection="inspected inspect insp check inspektion prufung sichtprufung kontrolle inspeccion",
)
UNITS = Vocabulary(
    pcs="pc pce piece pieces ea each unit units un nos st stk stck stuck",
    kg="kgs kgm kilo kilogram kilograms kilogramm",
    g="gr gram grams gramm",
    l="ltr litre litres liter liters",
    m="mtr metre metres meter meters",
)

# A word whose sense depends on the table is only in those where it is beyond doubt.
_ANY_STATUS = Vocabulary(
    blank="ok good valid",
    open="active aktiv offen new neu released rel freigegeben frei",
    cancelled="""canceled cancel can void voided deleted rejected withdrawn lost invalid inactive
        obsolete dlfl storniert storno geloscht abgesagt abgelehnt ungultig inaktiv annule
        cancelado""",
)
STATUS = Vocabulary(_ANY_STATUS, open="approved certified available unrestricted inuse current")
_PROGRESS = Vocabulary(
    _ANY_STATUS,
    open="""planned firmplanned scheduled created crtd pending waiting onhold inprogress inprocess
        progress inprg wip started notstarted notdone incomplete overdue geplant eroffnet inarbeit
        inbearbeitung""",
    closed="""close done complete completed comp finished ended reportedasfinished teco clsd
        erledigt abgeschlossen fertig beendet tabg""",
)
LOG_STATUS = Vocabulary(
    _PROGRESS,
    open="draft proposed requested newrequest assigned postponed deferred todo wappr appr",
    closed="posted repaired cnf gebucht ruckgemeldet",
)
ORDER_STATUS = Vocabulary(
    _PROGRESS,
    open="confirmed approved firm ordered placed openorder backorder bestatigt bestellt",
    closed="delivered dlv fulfilled geliefert ausgeliefert",
)
DEMAND_STATUS = Vocabulary(
    ORDER_STATUS,
    open="sale salesorder received notshipped unshipped notdelivered",
    closed="shipped dispatched invoiced versandt versendet fakturiert",
)
RECEIPT_STATUS = Vocabulary(
    ORDER_STATUS,
    open="purchase purchaseorder shipped dispatched intransit expected notreceived unterwegs",
    closed="received arrived eingegangen eingetroffen",
)
