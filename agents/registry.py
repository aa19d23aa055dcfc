"""The conducts by name."""

from .conducts import Anticipating, Conduct, Cournot, Markup, PriceTaker, SupplyFunction
from .contracts import ContractOffers
from .plant_prices import PlantPrices

CONDUCTS: dict[str, Conduct] = {
    "truthful": Conduct(),
    "price_taker": PriceTaker(),
    "anticipating": Anticipating(),
    "cournot": Cournot(),
    "supply_function": SupplyFunction(),
    "markup": Markup(),
    "plant_prices": PlantPrices(),
    "contract_offers": ContractOffers(),
}
