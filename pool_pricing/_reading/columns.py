"""Which column of a table holds what, judged by the headings."""

import re
import reprlib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

REQUIRED = ("date", "price", "units")
_OPTIONAL = ("item", "duration", "currency")

# For each role, tiers of usual names. A name in an earlier tier is preferred, and two names in the
# same tier are a tie that the user must break. "Sales" and "amount" are absent on purpose: as often
# as not they hold money.
_USUAL_NAMES = {
    "date": (
        "date orderdate invoicedate saledate salesdate dateofsale datesold solddate purchasedate "
        "transactiondate datetime timestamp createdat startdate weekstart weekstarting weekof "
        "weekbeginning weekcommencing weekending weekenddate weekstartdate periodstart "
        "datum fecha data",
        "period periodnumber day daynumber week weeknumber weekno wk yearweek isoweek "
        "periode periodo tag jour dia woche kw semaine semana",
        "month monat mois mes",
        "time start t",
        "begin begindate reportdate",
    ),
    "price": (
        "price prices unitprice priceperunit priceeach itemprice saleprice salesprice sellingprice "
        "sellprice pricepaid postedprice netprice discountedprice lineitemprice "
        "productprice productvariantprice "
        "preis einzelpreis stuckpreis prix prixunitaire precio preciounitario prezzo preco prijs",
    ),
    "units": (
        "units unitssold unitsales soldunits quantity quantitysold qty qtysold sold numbersold "
        "itemssold salesunits salesquantity salesqty orderquantity orderqty quantityordered "
        "lineitemquantity menge anzahl stuckzahl quantite cantidad unidades quantita quantidade "
        "aantal netquantity netitemssold quantitypurchased",
    ),
    "item": (
        "sku stockcode itemcode itemid itemno itemnumber productcode productid lineitemsku upc ean "
        "asin gtin isbn barcode plu variantsku productvariantsku productnumber articlenumber "
        "artikelnummer artikelnr artnr skuid",
        "item items itemname itemtitle product products productname producttitle lineitemname "
        "article artikel artikelname produkt produit producto articulo prodotto articolo produto",
        "description itemdescription productdescription bezeichnung artikelbezeichnung "
        "designation libelle descripcion descrizione descricao omschrijving",
    ),
    "duration": ("duration durations",),
    # These are only checked: each can make the others mean something else.
    "year": ("year jahr annee ano",),
    "month": ("month monat mois mes",),
    "days": (
        "days numberofdays numdays ndays dayscovered daysinperiod perioddays tage jours dias",
    ),
    "end": ("end enddate to todate until periodend",),
    "status": ("status orderstatus financialstatus transactiontype eventtype type statut estado",),
    "currency": ("currency currencycode wahrung devise moneda valuta",),
    "discount": (
        "discount discounts discountamount discountpercent discountpct lineitemdiscount "
        "rabatt remise descuento sconto desconto korting",
    ),
}
NAMES = {role: [set(tier.split()) for tier in tiers] for role, tiers in _USUAL_NAMES.items()}
_CODES = "usd|eur|gbp|chf|jpy|cad|aud|inr|cny|sek"
_MEASURE = re.compile(rf"\b(in )?({_CODES}|pcs|utc)\b")
MONEY = re.compile(rf"[%$£€¥₹]|(?<![a-z])({_CODES})(?![a-z])", re.IGNORECASE)
VARIANT = re.compile(
    "(product|item|lineitem|seller|merchant)?(sku|variant|variation)s?"
    "(id|code|number|name|title|details)?|size|colou?r|edition"
)


@dataclass(frozen=True)
class Request:
    """What the caller said about columns: a heading for some roles, and the headings in `where`."""

    roles: Mapping[str, str | None]
    filters: Sequence[str]


@dataclass(frozen=True)
class Layout:
    """A table's headings, and for each role the positions of its columns, the best first.

    `dated` has the headings of the columns that begin with whole dates. `filters` has the position
    of each heading in `where`, and `variants` those that may tell an item's variants apart.
    """

    headings: tuple[str, ...]
    positions: dict[str, list[int]]
    dated: list[str]
    filters: dict[str, int]
    variants: list[int]

    @property
    def loaded(self) -> list[int]:
        return sorted({*self.used, *self.filters.values(), *self.variants})

    @property
    def used(self) -> list[int]:
        return sorted({position for group in self.positions.values() for position in group})

    @property
    def unused(self) -> list[str]:
        used = self.used
        return [heading for i, heading in enumerate(self.headings) if heading and i not in used]


def plain(heading: str) -> str:
    """Reduce a heading to its letters and digits: 'Unit price (EUR)' becomes 'unitprice'."""
    text = unicodedata.normalize("NFKD", heading).casefold().replace("_", " ")
    return "".join(filter(str.isalnum, _MEASURE.sub("", text)))


def check_columns(columns: object) -> dict[str, str | None]:
    """Return the user's choice of columns, or say what is wrong with it."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(
        role in (*REQUIRED, *_OPTIONAL, "revenue")
        and (isinstance(name, str) or (name is None and role in (*_OPTIONAL, "units")))
        for role, name in columns.items()
    ):
        raise ValueError(
            f"columns is {reprlib.repr(columns)}; give a dict such as {{'units': 'Sales'}}, from "
            "'date', 'price', 'revenue', 'units', 'item', 'duration' or 'currency' to a heading "
            "in quotes."
        )
    if "price" in columns and "revenue" in columns:
        raise ValueError("columns names both 'price' and 'revenue'; give only one of them.")
    # Revenue is read as a price is, and divided by the units afterwards.
    return {**columns, "price": columns["revenue"]} if "revenue" in columns else dict(columns)


def roles_found(headings: Sequence[str], told: Mapping[str, str | None]) -> int:
    """Count the required columns that this row would give, if it were the header."""
    return sum(
        told.get(role, "") is None or bool(candidates(headings, role, told)) for role in REQUIRED
    )


def listing(values: Sequence[object], most: int = 8, width: int = 60) -> str:
    """Quote a few values for a message."""
    shown = ", ".join(quoted(value, width) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def quoted(value: object, width: int = 60) -> str:
    """Quote a cell for a message, cutting it if it is long."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def headed(headings: Sequence[str], name: str) -> list[int]:
    """Return the positions of a heading that the caller gave, spelt exactly or else plainly."""
    exact = [i for i, heading in enumerate(headings) if heading == name.strip()]
    return exact or [i for i, heading in enumerate(headings) if plain(heading) == plain(name) != ""]


def candidates(
    headings: Sequence[str], role: str, told: Mapping[str, str | None]
) -> list[list[int]]:
    if role in told:
        name = told[role]
        if name is None:
            return []
        tiers = [headed(headings, name)]
    else:
        taken = {plain(name) for name in told.values() if name}
        # "Sold ($)" and "% sold" are not counts.
        names = ["" if role == "units" and MONEY.search(h) else plain(h) for h in headings]
        names = ["" if name in taken else name for name in names]
        tiers = [[i for i, name in enumerate(names) if name in tier] for tier in NAMES[role]]
        if role == "currency":
            tiers.append(
                [i for i, name in enumerate(names) if "currency" in name and i not in tiers[0]]
            )
    return [tier for tier in tiers if tier]
