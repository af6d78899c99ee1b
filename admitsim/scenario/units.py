"""Values that are allowed, but were most likely typed in another unit."""

from admitsim.propagation.stage import LOWEST_RADIO_HZ
from admitsim.scenario.scenario import Scenario

_NARROWEST_HZ = 3000  # just under a single tone of NB-IoT
_SLOWEST_BPS = 100


def notes_on_units(scenario: Scenario) -> list[str]:
    carrier_hz, devices = scenario.channel.carrier, scenario.device_channel
    values = [
        ("channel.carrier_hz", carrier_hz, LOWEST_RADIO_HZ, "Hz"),
        ("spectrum.bandwidth_hz", scenario.spectrum.bandwidth_hz, _NARROWEST_HZ, "Hz"),
    ]
    if devices and devices.carrier != carrier_hz:
        values.append(("device_channel.carrier_hz", devices.carrier, LOWEST_RADIO_HZ, "Hz"))
    if rates_bps := [radio.rate_bps for radio in scenario.radios if radio.rate_bps]:
        values.append(("rate_bps", min(rates_bps), _SLOWEST_BPS, "bit/s"))
    return [
        f"{key} = {value:g} is read as {value:g} {unit}: for {value:g} M{unit}, write {value:g}e6"
        for key, value, least, unit in values
        if value and value < least
    ]
