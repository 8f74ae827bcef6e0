"""Networks, radios, antennas, problems and plans. Imports no other part of longcast."""
