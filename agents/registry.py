"""The conducts by name."""

from .conducts import Anticipating, Conduct, Cournot, PriceTaker, SupplyFunction
from .contracts import ContractOffers

CONDUCTS: dict[str, Conduct] = {
    "truthful": Conduct(),
    "price_taker": PriceTaker(),
    "anticipating": Anticipating(),
    "cournot": Cournot(),
    "supply_function": SupplyFunction(),
    "contract_offers": ContractOffers(),
}
