"""Where a request comes from."""

from ipaddress import IPv6Address, ip_address, ip_network

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str | None:
    """Each proxy adds to the end of X-Forwarded-For. What stands before that is the client's own word."""
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.META.get("REMOTE_ADDR")]
    try:
        address = ip_address(str(hops[-1 - settings.PROXY_COUNT]).strip().partition("%")[0])
    except (IndexError, ValueError):
        return hops[-1] or None
    return str(address.ipv4_mapped or address if isinstance(address, IPv6Address) else address)


def client_network(request: HttpRequest) -> str | None:
    """One IPv6 subscriber has a whole /64 to choose from."""
    address = client_address(request)
    if address and ":" in address:
        return str(ip_network(f"{address}/64", strict=False).network_address)
    return address
