"""Which cell of a header row is which column of a table, and in which unit."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from wearplan._domain.names import listing, quote, squash
from wearplan._input.settings.schema import Letter
from wearplan._input.tables import Column, TableSpec

WEEK_HEADERS = ("week", "isoweek", "calendarweek", "yearweek", "kw", "woche")
OPEN_QUANTITY = (
    "(open|outstanding|remaining|rest|offene)(qty|quantity|menge)"
    "|(qty|quantity)(open|outstanding|remaining)"
)

_ITEM = "|item|itemno|itemnumber|itemcode|part|partno|partnumber|product|material|sku|id|no|number"
_PARENTS = " ".join(role + item for role in ("parent", "assembly") for item in _ITEM.split("|"))
_PARENTS += " parentpartname productassemblyid productionbomno producttmplid baugruppe kopfmaterial"
_PARTS = " ".join(role + item for role in ("child", "component") for item in _ITEM.split("|"))
_OF_THE_PART = "comp|child|part|line|komponente|einsatz"
PLAIN_QUANTITIES = ("quantity", "qty", "menge", "productqty")
_OPEN_QUANTITIES = "openqty openquantity outstandingquantity remainingquantity offenemenge"

_ALIASES = {
    "product": """sku item productcode productid productno productnumber itemcode itemid itemno
        itemnumber skucode skuid skunr skuno stockcode partno partnumber article articleno
        articlenumber materialno materialnumber artikel artikelnr artikelnummer materialnummer
        produkt produit producto | material part productname itemname products""",
    "products.product": "| name code",
    "bom.product": f"{_PARENTS} material | item",
    "part": f"""{_PARTS} partno partnumber subpart bomlinescomponent bomlineidsproductid komponente
        komponentennummer | componentname partname no""",
    "bom.quantity": """quantity qtyper quantityper quantityperunit qtyperunit perassemblyqty mengeje
        qtyrequired requiredqty componentquantity componentqty compqty childqty partqty lineqty
        bomlinesquantity bomlineidsproductqty komponentenmenge einsatzmenge | usage""",
    "base_quantity": """baseqty basismenge perseries outputqty outputquantity parentqty
        parentquantity""",
    "scrap": """attrition scrappercent scrappct componentscrap compscrap variablescrap ausschuss
        komponentenausschuss""",
    "bom.valid_from": "startdate startingdate fromdate effectivestart startdatum",
    "valid_to": """validuntil effectiveto effectiveuntil effectiveend enddate endingdate todate
        gultigbis gueltigbis enddatum""",
    "level": "bomlevel lvl explosionlevel stufe ebene auflosungsstufe",
    "status": """linestatus | state orderstatus jobstatus workorderstatus wostatus systemstatus
        auftragsstatus""",
    "unit": """uom um unitofmeasure unitofmeasurecode baseunit baseuom baseunitofmeasure salesunit
        orderunit componentunit unitmeasurecode bomlinesproductunitofmeasure me einheit
        mengeneinheit basismengeneinheit""",
    "purchase_lead_days": """leadtime leadtimedays leaddays purchaseleadtime deliveryleadtime
        vendorleadtime supplierleadtime planneddeliverytime planneddelivtime lieferzeit
        planlieferzeit wiederbeschaffungszeit""",
    "byproduct": "coproduct kuppelprodukt",
    "tool": "toolid toolno toolnumber werkzeug | mould mold die",
    "tools.time": "servicetime servicehours",
    "tools.cost": "servicecost",
    "life_cycles": "lifeshots shotlimit",
    "cycles_done": "shotsdone shotcount",
    "last_done": "lastservice",
    "cycle_seconds": "cycletimes cycletimesec cycletimeseconds",
    "per_cycle": """unitspercycle partspercycle
        | cavities noofcavities numberofcavities cavitycount kavitaten""",
    "shifts.date": "datum",
    "machine": """machineid machinename machineno resource workcenter workcentre maschine anlage
        arbeitsplatz maquina | line equipment asset""",
    "component": "componentid componentname komponente bauteil | tool werkzeug mould mold",
    "failures.component": "failedcomponent | comp failure",
    "maintenance.component": "| comp",
    "maintenance.status": "| stage",
    "reason": """maintenancetype worktype jobtype ordertype auftragsart wartungsart
        workordertype | type kind cause grund""",
    "quantity": "qty menge quantite cantidad | units pieces pcs amount volume anzahl stuck",
    "demand.quantity": f"""orderdemand orderqty orderquantity orderedqty qtyordered quantityordered
        demandqty demandquantity bedarf bedarfsmenge bestellmenge | demand forecast
        {_OPEN_QUANTITIES}""",
    "receipts.quantity": f"orderqty orderquantity bestellmenge | {_OPEN_QUANTITIES}",
    "production.quantity": "produced producedqty qtyproduced | output",
    "stock.quantity": "onhand qtyonhand stockqty bestand | unrestricted stock inventory count",
    "date": f"""duedate due deliverydate requireddate requesteddate needdate datum liefertermin
        lieferdatum termin fecha | orderdate invoicedate shipdate day month timestamp datetime
        {" ".join(WEEK_HEADERS)}""",
    "receipts.date": "eta arrivaldate receiptdate expecteddate",
    "period": "periode periodno periodnumber",
    "timestamp": "datetime ts zeitstempel zeitpunkt | time date datum",
    "stock.timestamp": "countedat countdate asof",
    "location": """bin binlocation storagebin storagelocation warehouse lager lagerort
        lagerplatz""",
    "kind": "demandtype demandkind | type",
    "order_id": "orderno ordernr ordernumber salesorder auftragsnummer | order invoiceno auftrag",
    "family": "productfamily familie | productgroup group warengruppe",
    "holding_cost": "holdingcosts carryingcost storagecost inventorycost lagerkosten | holding",
    "purchase_cost": "purchasecosts buycost | purchaseprice",
    "backlog_cost": "backordercost",
    "initial_stock": "openingstock startingstock initialinventory anfangsbestand | onhand stock",
    "safety_stock": "sicherheitsbestand",
    "time_per_unit": "hoursperunit unittime | runtime processingtime",
    "setup_time": "setuphours changeovertime rustzeit ruestzeit",
    "setup_cost": "setupcosts changeovercost rustkosten ruestkosten",
    "min_lot": "minlotsize minimumlot minimumlotsize",
    "lot_multiple": "lotsizemultiple",
    "wear_per_unit": "wearrate | wear rate",
    "valid_from": "effectivefrom effectivedate gultigab gueltigab gultigvon",
    "value": "reading measurement sensorvalue wert messwert | condition",
    "capacity": "availablehours kapazitat | hours",
    "weekday": "weekdays dayofweek wochentag | day days",
    "start": "starttime startdate startat begin beginn | from von",
    "end": "endtime enddate endat finish ende | to until bis",
    "from_product": "fromfamily fromitem fromsku | from von",
    "to_product": "tofamily toitem tosku | to nach",
}

_IN_HEADER = re.compile(
    r"(?i)[(\[]([^()\[\]]*)[)\]]$"
    r"|[ _](?:in[ _])?(h|hrs|hours|eur|usd|pcs|min|minutes|sec|seconds|days|weeks|per 10+|\W)$"
)
_IN_CELL = re.compile(
    r"(?i)[(\[].*[^\d\s.,].*[)\]]|[dmy./-]+|text|code|date"
    r"|(?:[^\w\s#]|h|hrs?|hours?|min|minutes|s|sec|seconds|pcs?|pieces|units?|ea|each|stk|stück"
    r"|kg|g|t|l|m|mm|µm|eur|usd|gbp|chf|points?)\.?(?:\s*(?:/|per )\s*\w+)*"
)
_UNITS_OF_TIME = {
    "seconds": "s|secs?|seconds?|sek",
    "hours": "h|hrs?|hours?|std",
    "days": "d|days?|tagen?",
    "others": "ms|mins?|minute[sn]?|shifts?|wks?|weeks?|wochen?|months?|years?"
    "|(?:work|working|business) ?days?|arbeitstagen?",
}
_SCALED = re.compile(r"(?i)000|\b100\b|\b(?:k|thousands?|tsd|millions?|mio|cents?|year|p\.a)\b")


def ranks(table: str, column: str) -> dict[str, int]:
    """Each name of a column with its rank: 0 for its own, 1 for an alias, 2 for a second choice."""
    found = {column.replace("_", ""): 0}
    own = f"{table}.{column}"
    for key in (own,) if own == "shifts.date" else (column, own):  # a shift's Day is its weekday
        for rank, names in enumerate(_ALIASES.get(key, "").split("|"), start=1):
            found |= dict.fromkeys(names.split(), rank)
    return found


@dataclass
class HeaderMatch:
    """The columns found in one row."""

    positions: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)  # column -> equally good cells
    passed_over: dict[int, str] = field(default_factory=dict)  # cell -> the column it might be


@dataclass(frozen=True)
class Headers:
    """The headers by which a plant's table may name its columns."""

    table: TableSpec
    section: Mapping[str, str | Letter]  # [columns.TABLE]; an empty header turns a column off

    @cached_property
    def mapping(self) -> dict[str, str]:
        return {key: value for key, value in self.section.items() if isinstance(value, str)}

    @cached_property
    def lettered(self) -> dict[str, int]:
        """The position of each column that is named by its letter."""
        return {
            key: each.position for key, each in self.section.items() if isinstance(each, Letter)
        }

    @cached_property
    def _known(self) -> dict[str, tuple[str, int]]:
        """Squashed header -> its column and rank. A mapped column has no other header."""
        known: dict[str, tuple[str, int]] = {}
        for column in self.table.columns:
            if column.name not in self.section:
                usual = ranks(self.table.name, column.name)
                known |= {header: (column.name, rank) for header, rank in usual.items()}
        for column in self.table.columns:
            if header := self.mapping.get(column.name):
                known[squash(header) or header] = (column.name, 0)
        return {header: each for header, each in known.items() if header not in self.turned_off}

    @cached_property
    def turned_off(self) -> set[str]:
        """The squashed headers that plant.toml turns off, by their own or their column's name."""
        keys = [key for key, header in self.mapping.items() if not header]
        columns = {column.name for column in self.table.columns}
        found = {name for key in keys if key in columns for name in ranks(self.table.name, key)}
        others = (ranks(self.table.name, each) for each in columns - {*self.section})
        mapped = map(squash, self.mapping.values())
        own = {squash(key) for key in keys if key not in columns}
        return own | found.difference(*others, mapped)

    def match(self, cells: list[str]) -> HeaderMatch:
        candidates: dict[str, dict[int, float]] = {}
        for at, cell in enumerate(cells):
            if at not in self.lettered.values() and (found := self._look_up(cell)):
                candidates.setdefault(found[0], {})[at] = found[1]
        if self.table.name == "bom" and candidates:
            self._tell_product_from_part(candidates, [squash(split_unit(c)[0]) for c in cells])
        match = HeaderMatch(dict(self.lettered))
        for column, ranked in candidates.items():
            best = [at for at, rank in ranked.items() if rank == min(ranked.values())]
            match.positions[column] = best[0]
            match.passed_over |= {at: column for at in ranked if ranked[at] < 2 and at not in best}
            if len(best) > 1:
                match.rivals[column] = best
        return match

    def _tell_product_from_part(
        self, candidates: dict[str, dict[int, float]], names: list[str]
    ) -> None:
        """What stands beside a plain Item or Quantity tells if it is the part's."""
        products = {} if "product" in self.section else candidates.pop("product", {})
        parents = {at: rank for at, rank in products.items() if names[at] in _PARENTS.split()}
        items = {at: rank for at, rank in products.items() if at not in parents}
        if not {"part"} & {*candidates, *self.section} and (parents or "level" in candidates):
            candidates["part"], items = items, {}
        if "subpart" in names and "part" in names and "part" not in self.section:
            items = items or {names.index("part"): candidates["part"].pop(names.index("part"), 0)}
        candidates["product"] = candidates.get("product") or parents or items
        quantities = candidates.get("quantity", {})
        if own := {at: 0.0 for at in quantities if re.search(_OF_THE_PART, names[at])}:
            candidates["quantity"] = own
            plain = {at: 0.0 for at, name in enumerate(names) if name in PLAIN_QUANTITIES}
            if "base_quantity" not in self.section:
                candidates.setdefault("base_quantity", plain)
        for column in [column for column, ranked in candidates.items() if not ranked]:
            del candidates[column]

    def _look_up(self, cell: str) -> tuple[str, float] | None:
        """A header's column and rank. With a unit after it, it ranks just behind itself."""
        if found := self._known.get(squash(cell) or cell):
            column, rank = found
            return column, -1 if cell == self.mapping.get(column) else rank
        name, unit = split_unit(cell)
        if not unit or not (found := self._known.get(squash(name))):
            return None
        column, rank = found
        means_minimum = unit.lower() == "min" and not self.table.column(column).counts_in
        return None if means_minimum else (column, rank + 0.5)

    def missing(self, found: Mapping[str, int]) -> list[str]:
        """The columns that a file must have and `found` lacks."""
        needed = [c.name for c in self.table.columns if c.required or self.mapping.get(c.name)]
        groups = [" or ".join(g[:2]) for g in self.table.needs if not {*g} & {*found, *needed}]
        if "level" in found and "product" not in self.section:
            needed.remove("product")
        return [name for name in needed if name not in found] + groups

    def remedy(self, key: str, value: str = "HEADER") -> str:
        """The line of plant.toml that settles a doubt about this table."""
        return f'{as_key(key)} = "{value}" under [columns.{self.table.name}] in plant.toml'

    def rivalry(self, column: str, headers: list[str]) -> str:
        both = f"{listing(map(quote, headers))} could each be the {column} column"
        if len(set(headers)) == 1:
            return f"{both}: rename all but one"
        return f"{both}: choose with {self.remedy(column, headers[0])}"


def as_key(text: str) -> str:
    """As plant.toml would have it before an equals sign."""
    return text if re.fullmatch("[A-Za-z0-9_]+", text) else json.dumps(text, ensure_ascii=False)


def split_unit(header: str) -> tuple[str, str]:
    """`Setup time (h)` as `Setup time` and `h`."""
    found = _IN_HEADER.search(header[-100:])
    return (header.removesuffix(found[0]), found[1] or found[2] or "") if found else (header, "")


def is_unit(cell: str) -> bool:
    return len(cell) < 40 and _IN_CELL.fullmatch(cell) is not None


def wrong_unit(column: Column, unit: str) -> str | None:
    """Why numbers in this unit would be misread, if they would."""
    is_share = "%" in unit and column.name.endswith(("cost", "quantity"))
    if column.counts_in and names_another_time(unit, column.counts_in):
        read_as = f"times are read as {column.counts_in} here"
    elif column.holds.is_number and (_SCALED.search(unit) or is_share):
        read_as = "values are read unscaled, for one unit and period"
    else:
        return None
    return f"the unit is {quote(unit)}, and {read_as}: convert the column and correct its unit"


def names_another_time(unit: str, wanted: str) -> bool:
    """Whether `unit` is a unit of time other than the wanted one."""
    others = "|".join(words for name, words in _UNITS_OF_TIME.items() if name != wanted)
    if wanted == "hours":  # Hours a week are hours, and units an hour are none.
        return re.search(rf"(?i)^[(\[ ]*(?:in )?(?:{others})\b|/\s*h", unit) is not None
    return re.search(rf"(?i)\b(?:{others})\b", unit) is not None
