"""Why a request is turned down."""


class Refusal(Exception):
    """A request that the rules do not allow, in words for whoever made it."""


class Stranger(Refusal):
    """The secret is missing or wrong."""
