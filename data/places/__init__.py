"""Which place a name means."""

from data.places.countries import country_code, country_from_alpha_2, display_name, is_aggregate
from data.places.names import (
    UNKNOWN_PLACE,
    area_name,
    find,
    is_known,
    is_total,
    place_key,
    plain_key,
    province_called,
    without_footnote,
)
